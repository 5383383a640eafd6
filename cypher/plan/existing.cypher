// Each pair of one of $suppliers and one of $requesters whom a follow joins that counts, and that $run does not hold.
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
