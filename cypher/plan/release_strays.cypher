// As plan/release, for users whose key or label has changed since: the run's links still lead to them.
MATCH (:SvneoRun {id: $run})-[:SVNEO_CHARGED|SVNEO_PAID]->(user)
CALL (user) {
  MATCH (user)-[follow:{{types}}]-()
  WHERE $run IN follow.svneo_runs
  RETURN follow
}
WITH DISTINCT follow LIMIT $limit
WITH follow, [other IN follow.svneo_runs WHERE other <> $run] AS others
SET follow.svneo_runs = CASE WHEN others <> [] THEN others END
RETURN count(*) AS released
