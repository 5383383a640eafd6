// Takes the run's mark off up to $limit follows, and keeps the follows, as plan/release does.
// This query is for users whose key or label has changed. The run's links still lead to those users.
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
