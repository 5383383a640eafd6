// svneo: what this user bought or sold, with whom, in which run
// Put a key in place of null. Without one, this takes the requester who gains most.
WITH null AS wanted
WITH coalesce(wanted, head(COLLECT {
  MATCH (run:SvneoRun)-[sale:SVNEO_CHARGED]->(charged) WHERE {{which_run}}
  RETURN charged.{{key}} AS id ORDER BY run.created DESC, sale.gain DESC, id LIMIT 1
})) AS wanted
MATCH (user:{{label}}) WHERE user.{{key}} = wanted
MATCH (user)<-[own:SVNEO_CHARGED|SVNEO_PAID]-(run:SvneoRun)
WHERE NOT run.state IN ['saving', 'saved', 'deleting']
WITH user, own, run, type(own) = 'SVNEO_CHARGED' AS bought
// A link names users by the keys that they were quoted under.
WITH user, own, run, bought, COLLECT {
  MATCH (run)-[theirs:SVNEO_CHARGED|SVNEO_PAID]->(other) WHERE type(theirs) <> type(own)
  WITH other, CASE WHEN bought THEN own ELSE theirs END AS sale,
       CASE WHEN bought THEN coalesce(theirs.user, other.{{key}}) ELSE coalesce(own.user, user.{{key}}) END AS supplier
  WHERE (sale.followers IS NULL OR supplier IN sale.followers) AND NOT supplier IN coalesce(sale.unbilled, [])
  RETURN other.{{key}} AS id ORDER BY id
} AS others
ORDER BY run.created, bought DESC
RETURN user.{{key}} AS user, run.id AS run, run.campaign AS campaign,
  CASE WHEN run.settled IS NULL THEN 'reserved' ELSE 'final' END AS status,
  CASE WHEN bought THEN 'bought' ELSE 'sold' END AS trade, coalesce(own.gain, own.contribution) AS viewers,
  coalesce(own.charge, own.payout) AS amount, others
