// Links the run to the requesters or the suppliers in $keys. $rows maps a key, as text, to that user's figures.
MATCH (run:SvneoRun {id: $run})
CALL (run) {
  MATCH (user:{{label}})
  WHERE user.{{key}} IN $keys{{and_user user}}
  CREATE (run)-[link:{{link}}]->(user)
  SET link = $rows[{{key_text user}}], user:{{role}}
}
