// Makes each of $suppliers follow some of $requesters, and puts the run's mark on the new follows.
// $followed maps a supplier's key to the requesters whom that supplier follows. A supplier who is not in $followed
// follows all of $names. Both parameters give the keys as text. Grouping by that text pairs the nodes in a time that is
// linear in the follows.
// A follow that another run added gets this run's mark too. A follow that svneo did not add is left as it is.
// A follow that fails the conditions, such as a pending follow, does not stand in for a planned follow.
// The search for existing follows starts at the requester, whose degree stays small.
CALL () {
  MATCH (supplier:{{label}})
  WHERE supplier.{{key}} IN $suppliers{{and_user supplier}}
  UNWIND coalesce($followed[{{key_text supplier}}], $names) AS name
  RETURN name, supplier, null AS requester
  UNION ALL
  MATCH (requester:{{label}})
  WHERE requester.{{key}} IN $requesters{{and_user requester}}
  RETURN {{key_text requester}} AS name, null AS supplier, requester
}
WITH name, collect(supplier) AS hired, collect(requester) AS found
UNWIND found AS requester
CALL (requester, hired) {
  MATCH (follower){{tail}}[follow:{{types}}]{{head}}(requester)
  WHERE follower IN hired AND ({{is_follow follow}} OR $run IN follow.svneo_runs)
  RETURN collect(DISTINCT follower) AS following, collect(follow) AS follows
}
WITH requester, hired, following, [follow IN follows WHERE NOT $run IN coalesce(follow.svneo_runs, [$run])] AS others
FOREACH (shared IN others | SET shared.svneo_runs = shared.svneo_runs + [$run])
FOREACH (newcomer IN [supplier IN hired WHERE NOT supplier IN following] |
  CREATE (newcomer){{new_tail}}[created:{{type}}]{{new_head}}(requester)
  SET created = $properties, created.svneo_runs = [$run])
RETURN sum(size(hired) - size(following)) AS added, sum(size(following)) AS existing, sum(size(others)) AS shared
