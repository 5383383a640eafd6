// Takes the run's mark off the follows of $requesters, and deletes each follow that no other run holds.
// If $followers is given, it maps a requester's key to some followers, and only their follows are touched.
// The subquery ties the search to the requester. Without the subquery, the planner may scan all follows for every
// batch.
MATCH (requester:{{label}})
WHERE requester.{{key}} IN $requesters
UNWIND COLLECT {
  MATCH (follower){{tail}}[marked:{{types}}]{{head}}(requester)
  WHERE $run IN marked.svneo_runs AND ($followers IS NULL OR follower.{{key}} IN $followers[{{key_text requester}}])
  RETURN marked
} AS follow
WITH DISTINCT follow
WITH follow, [other IN follow.svneo_runs WHERE other <> $run] AS others
FOREACH (_ IN CASE WHEN others = [] THEN [] ELSE [1] END | SET follow.svneo_runs = others)
FOREACH (_ IN CASE WHEN others = [] THEN [1] ELSE [] END | DELETE follow)
RETURN count(CASE WHEN others = [] THEN 1 END) AS removed, count(CASE WHEN others <> [] THEN 1 END) AS kept
