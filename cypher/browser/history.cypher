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
  WHERE (sale.followers IS NULL OR toString(supplier) IN toStringList(sale.followers))
    AND NOT toString(supplier) IN toStringList(coalesce(sale.unbilled, []))
  RETURN other.{{key}} AS id ORDER BY id
} AS others
// The run's own row comes first, and then a row for each credit that took something back from this user.
UNWIND [{
  number: 0, status: CASE WHEN run.settled IS NULL THEN 'reserved' ELSE 'final' END,
  viewers: coalesce(own.gain, own.contribution), amount: coalesce(own.charge, own.payout), others: others
}] + [at IN range(0, size(coalesce(own.credit_numbers, [])) - 1) | {
  number: own.credit_numbers[at], status: 'credit', viewers: own.credit_viewers[at], amount: own.credit_amounts[at],
  others: [], reason: run.credit_reasons[own.credit_numbers[at] - 1]
}] AS row
WITH user, run, bought, row ORDER BY run.created, bought DESC, row.number
RETURN user.{{key}} AS user, run.id AS run, run.campaign AS campaign, row.status AS status,
  CASE WHEN bought THEN 'bought' ELSE 'sold' END AS trade, row.viewers AS viewers, row.amount AS amount,
  row.others AS others, row.reason AS reason
