// svneo: whom a requester newly reaches, and through which supplier
// Put a key in place of null. Without one, this takes the requester who gains most.
WITH null AS wanted
MATCH (run:SvneoRun) WHERE {{which_run}}
WITH wanted, run ORDER BY run.created DESC LIMIT 1
MATCH (run)-[sale:SVNEO_CHARGED]->(seen) WHERE wanted IS NULL OR seen.{{key}} = wanted
WITH run, sale, seen ORDER BY sale.gain DESC, seen.{{key}} LIMIT 1
// The requester's old followers are those who were there at pricing, and the suppliers of runs that were opened earlier.
CALL (run, sale, seen) {
  MATCH (seen){{reverse_tail}}[follow:{{types}}]{{reverse_head}}(follower:{{label}})
  WHERE NOT {{own_follow}}{{and_follow follow}}
  OPTIONAL MATCH (run)-[member:SVNEO_CHARGED|SVNEO_PAID]->(follower)
  WITH follower, toString(coalesce(member.user, follower.{{key}})) AS name
  WHERE sale.followers_before IS NULL OR name IN toStringList(sale.followers_before)
  RETURN follower
  UNION
  MATCH (seen)<-[bought:SVNEO_CHARGED]-(earlier:SvneoRun)-[paid:SVNEO_PAID]->(follower)
  WITH earlier, bought, follower, toString(coalesce(paid.user, follower.{{key}})) AS name
  WHERE earlier <> run AND NOT earlier.state IN ['saving', 'saved', 'deleting']
    AND (run.state = 'saved' OR coalesce(earlier.turn, 0) < coalesce(run.turn, 0))
    AND (bought.followers IS NULL OR name IN toStringList(bought.followers))
    AND NOT name IN toStringList(coalesce(bought.unbilled, []))
    AND (earlier.settled IS NULL OR EXISTS {
      MATCH (follower){{tail}}[follow:{{types}}]{{head}}(seen) WHERE {{is_follow follow}}
    })
  RETURN follower
  UNION
  RETURN null AS follower
}
WITH run, sale, seen, collect(follower) AS old_followers
// A quote shows what its follows would bring. Any other run shows only the follows that exist, and that it may bill.
WITH run, seen, old_followers, COLLECT {
  MATCH (run)-[paid:SVNEO_PAID]->(supplier)
  WITH supplier, toString(coalesce(paid.user, supplier.{{key}})) AS name
  WHERE (sale.followers IS NULL OR name IN toStringList(sale.followers))
    AND NOT name IN toStringList(coalesce(sale.unbilled, []))
    AND (run.state = 'saved' OR EXISTS {
      MATCH (supplier){{tail}}[follow:{{types}}]{{head}}(seen) WHERE {{is_follow follow}}{{and_user seen}}
    })
  RETURN supplier
} AS hired
// No path crosses the requester or one of the run's own follows, so it does not matter who made those follows.
UNWIND old_followers + hired AS start
CALL (run, seen, start) {
  MATCH path = (start){{reverse_tail}}[:{{types}}*0..{{reach}}]{{reverse_head}}(other)
  WHERE all(step IN nodes(path) WHERE step:{{label}} AND step <> seen{{and_user step}})
    AND all(follow IN relationships(path) WHERE NOT {{own_follow}}{{and_follow follow}})
  RETURN DISTINCT other
}
WITH seen, other, start, start IN old_followers AS is_old ORDER BY start.{{key}}
WITH seen, other, collect(start.{{key}}) AS through, max(is_old) AS saw_before
WHERE NOT saw_before{{and_viewer other}}
RETURN seen.{{key}} AS requester, other.{{key}} AS viewer, through
ORDER BY viewer
