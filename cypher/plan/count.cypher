// Counts the follows that plan/apply would add, and the planned follows that exist already.
CALL () {
  MATCH (supplier:{{label}})
  WHERE supplier.{{key}} IN $suppliers{{and_user supplier}}
  UNWIND coalesce($followed[{{key_text supplier}}], $names) AS name
  RETURN name, supplier, null AS requester
  UNION ALL
  MATCH (requester:{{label}})
  WHERE requester.{{key}} IN $requesters{{and_user requester}}
  RETURN {{key_text requester}} AS name, null AS supplier, requester
}
WITH name, collect(supplier) AS hired, collect(requester) AS found
UNWIND found AS requester
CALL (requester, hired) {
  MATCH (follower){{tail}}[follow:{{types}}]{{head}}(requester)
  WHERE follower IN hired AND ({{is_follow follow}} OR $run IN follow.svneo_runs)
  RETURN count(DISTINCT follower) AS following
}
RETURN sum(size(hired) - following) AS added, sum(following) AS existing
