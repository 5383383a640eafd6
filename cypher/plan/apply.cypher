// Makes each of $suppliers follow each of $requesters, or under terms only those that $followers lists for its key.
// A follow that another run added is shared with this one;
// one that svneo did not add is left as it is. The search starts at the requester, whose degree stays small.
// A follow that fails the conditions, such as a pending one, does not stand in for a planned one.
MATCH (supplier:{{label}})
WHERE supplier.{{key}} IN $suppliers{{and_user supplier}}
WITH collect(supplier) AS team
MATCH (requester:{{label}})
WHERE requester.{{key}} IN $requesters{{and_user requester}}
WITH requester, CASE WHEN $followers IS NULL THEN team ELSE
  [supplier IN team WHERE supplier.{{key}} IN $followers[{{key_text requester}}]] END AS hired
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
