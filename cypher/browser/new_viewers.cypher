// svneo: whom a requester newly reaches, and through which supplier
// Put a key in place of null. Without one, this takes the requester who gains most.
WITH null AS wanted
MATCH (run:SvneoRun) WHERE {{which_run}}
WITH wanted, run ORDER BY run.created DESC LIMIT 1
MATCH (run)-[sale:SVNEO_CHARGED]->(seen) WHERE wanted IS NULL OR seen.{{key}} = wanted
WITH run, sale, seen ORDER BY sale.gain DESC, seen.{{key}} LIMIT 1
// Both searches pass over the run's own follows, so the answer is the same once the run is applied.
CALL (run, seen) {
  MATCH path = (seen){{reverse_tail}}[:{{types}}*0..{{tau}}]{{reverse_head}}(other)
  WHERE all(step IN nodes(path) WHERE step:{{label}}{{and_user step}})
    AND all(follow IN relationships(path) WHERE coalesce(follow.svneo_runs <> [run.id], true){{and_follow follow}})
  WITH DISTINCT other
  RETURN collect(other) AS before
}
MATCH (run)-[paid:SVNEO_PAID]->(hired)
WHERE sale.followers IS NULL OR coalesce(paid.user, hired.{{key}}) IN sale.followers
CALL (run, hired) {
  MATCH path = (hired){{reverse_tail}}[:{{types}}*0..{{reach}}]{{reverse_head}}(other)
  WHERE all(step IN nodes(path) WHERE step:{{label}}{{and_user step}})
    AND all(follow IN relationships(path) WHERE coalesce(follow.svneo_runs <> [run.id], true){{and_follow follow}})
  RETURN DISTINCT other
}
WITH seen, other, hired WHERE NOT other IN before{{and_viewer other}}
WITH seen, other, hired ORDER BY hired.{{key}}
RETURN seen.{{key}} AS requester, other.{{key}} AS viewer, collect(hired.{{key}}) AS through
ORDER BY viewer
