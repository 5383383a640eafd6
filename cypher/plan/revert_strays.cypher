// Takes the run's mark off up to $limit follows, and deletes each follow that no other run holds, as plan/revert does.
// This query is for users whose key or label has changed. The run's links still lead to those users.
MATCH (:SvneoRun {id: $run})-[:SVNEO_CHARGED|SVNEO_PAID]->(user)
CALL (user) {
  MATCH (user)-[follow:{{types}}]-()
  WHERE $run IN follow.svneo_runs
  RETURN follow
}
WITH DISTINCT follow LIMIT $limit
WITH follow, [other IN follow.svneo_runs WHERE other <> $run] AS others
FOREACH (_ IN CASE WHEN others = [] THEN [] ELSE [1] END | SET follow.svneo_runs = others)
FOREACH (_ IN CASE WHEN others = [] THEN [1] ELSE [] END | DELETE follow)
RETURN count(CASE WHEN others = [] THEN 1 END) AS removed, count(CASE WHEN others <> [] THEN 1 END) AS kept
