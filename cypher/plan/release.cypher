// Takes the run's mark off the follows of $requesters, and keeps the follows.
// $followers maps a requester's key to the followers whose follows were billed. A billed follow loses the marks of
// other runs too, so that no revert removes a follow that has been paid for.
// $followers is null while no other run holds any follow.
MATCH (requester:{{label}})
WHERE requester.{{key}} IN $requesters
CALL (requester) {
  MATCH (follower){{tail}}[follow:{{types}}]{{head}}(requester)
  WHERE follow.svneo_runs IS NOT NULL
  WITH follow, $run IN follow.svneo_runs AS own,
       $followers IS NOT NULL AND follower:{{label}} AND follower.{{key}} IN $followers[{{key_text requester}}] AS billed
  WHERE own OR billed
  RETURN follow, own, CASE WHEN billed THEN [] ELSE [other IN follow.svneo_runs WHERE other <> $run] END AS others
}
WITH DISTINCT follow, own, others
SET follow.svneo_runs = CASE WHEN others <> [] THEN others END
RETURN count(CASE WHEN own THEN 1 END) AS released
