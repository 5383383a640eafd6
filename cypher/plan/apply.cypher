// Makes each of $suppliers follow each of $requesters. A follow that another run added is shared with this one;
// one that svneo did not add is left as it is. The search starts at the requester, whose degree stays small.
MATCH (supplier:{{label}})
WHERE supplier.{{key}} IN $suppliers
WITH collect(supplier) AS hired
MATCH (requester:{{label}})
WHERE requester.{{key}} IN $requesters
CALL (requester, hired) {
  MATCH (follower){{tail}}[follow:{{types}}]{{head}}(requester)
  WHERE follower IN hired
  RETURN collect(DISTINCT follower) AS following, collect(follow) AS follows
}
FOREACH (shared IN [follow IN follows WHERE NOT $run IN coalesce(follow.svneo_runs, [$run])] |
  SET shared.svneo_runs = shared.svneo_runs + [$run])
FOREACH (newcomer IN [supplier IN hired WHERE NOT supplier IN following] |
  CREATE (newcomer){{new_tail}}[:{{type}} {svneo_runs: [$run]}]{{new_head}}(requester))
RETURN sum(size(hired) - size(following)) AS added, sum(size(following)) AS existing
