// How many follows plan/apply would add.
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
  RETURN count(DISTINCT follower) AS following
}
RETURN sum(size(hired) - following) AS added, sum(following) AS existing
