// Puts settled figures on the links to the users in $keys. $rows is as for runs/link.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys
CALL (user) {
  MATCH (user)<-[link:{{link}}]-(run)
  WHERE run.id = $run
  SET link += $rows[{{key_text user}}]
}
