// Returns, for each requester of any of $runs, the suppliers of any of $runs who follow that requester.
MATCH (run:SvneoRun)-[:SVNEO_PAID]->(supplier:{{label}})
WHERE run.id IN $runs{{and_user supplier}}
WITH DISTINCT supplier
MATCH (supplier){{tail}}[follow:{{types}}]{{head}}(requester:{{label}}:SvneoRequester)
WHERE {{is_follow follow}}{{and_user requester}}
WITH requester, collect(supplier.{{key}}) AS followers
WHERE EXISTS { MATCH (requester)<-[:SVNEO_CHARGED]-(run) WHERE run.id IN $runs }
RETURN requester.{{key}} AS key, followers
