// Links the run to the users in $keys who have no link yet. The parameters are those of runs/link.
MATCH (run:SvneoRun {id: $run})
WITH run, COLLECT { MATCH (run)-[link:{{link}}]->() WHERE link.user IN $keys RETURN link.user } AS linked
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys AND NOT user.{{key}} IN linked{{and_user user}}
CREATE (run)-[link:{{link}}]->(user)
SET link = $rows[{{key_text user}}], user:{{role}}
