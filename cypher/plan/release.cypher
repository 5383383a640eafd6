// Takes every mark off the run's follows of $requesters, so that no revert removes a follow that has been paid for.
// $billed lists, for a requester's key, the followers whose follows are released whichever run made them.
MATCH (requester:{{label}})
WHERE requester.{{key}} IN $requesters
UNWIND COLLECT {
  MATCH (follower){{tail}}[marked:{{types}}]{{head}}(requester)
  WHERE $run IN marked.svneo_runs
    OR (marked.svneo_runs IS NOT NULL AND follower:{{label}} AND follower.{{key}} IN $billed[{{key_text requester}}])
  RETURN marked
} AS follow
WITH DISTINCT follow
WITH follow, $run IN follow.svneo_runs AS own
REMOVE follow.svneo_runs
RETURN count(CASE WHEN own THEN 1 END) AS released
