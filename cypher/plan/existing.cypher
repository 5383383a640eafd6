// Returns each pair of a supplier in $suppliers and a requester in $requesters where the supplier follows the
// requester.
// The follow must pass the conditions, and must not carry the mark of $run.
MATCH (supplier:{{label}})
WHERE supplier.{{key}} IN $suppliers{{and_user supplier}}
WITH collect(supplier) AS team
MATCH (requester:{{label}})
WHERE requester.{{key}} IN $requesters{{and_user requester}}
CALL (requester, team) {
  MATCH (follower){{tail}}[follow:{{types}}]{{head}}(requester)
  WHERE follower IN team AND NOT $run IN coalesce(follow.svneo_runs, []){{and_follow follow}}
  RETURN DISTINCT follower
}
RETURN collect([follower.{{key}}, requester.{{key}}]) AS pairs
