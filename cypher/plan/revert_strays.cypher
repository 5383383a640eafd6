// As plan/revert, for users whose key or label has changed since: the run's links still lead to them.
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
