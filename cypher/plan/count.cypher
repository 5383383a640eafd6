// How many follows plan/apply would add.
MATCH (supplier:{{label}})
WHERE supplier.{{key}} IN $suppliers
WITH collect(supplier) AS hired
MATCH (requester:{{label}})
WHERE requester.{{key}} IN $requesters
CALL (requester, hired) {
  MATCH (follower){{tail}}[:{{types}}]{{head}}(requester)
  WHERE follower IN hired
  RETURN count(DISTINCT follower) AS following
}
RETURN sum(size(hired) - following) AS added, sum(following) AS existing
