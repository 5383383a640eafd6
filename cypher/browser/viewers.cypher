// svneo: who sees this user
// Put a key in place of null. Without one, this takes the requester who gains most.
WITH null AS wanted
WITH coalesce(wanted, head(COLLECT {
  MATCH (run:SvneoRun)-[sale:SVNEO_CHARGED]->(charged) WHERE {{which_run}}
  RETURN charged.{{key}} AS id ORDER BY run.created DESC, sale.gain DESC, id LIMIT 1
})) AS wanted
MATCH (seen:{{label}}) WHERE seen.{{key}} = wanted{{and_user seen}}
MATCH path = (seen){{reverse_tail}}[:{{types}}*1..{{tau}}]{{reverse_head}}(other)
WHERE all(step IN nodes(path) WHERE step:{{label}}{{and_user step}}){{and_follows path}}
WITH seen, other, min(length(path)) AS hops
WHERE other <> seen{{and_viewer other}}
RETURN seen.{{key}} AS user, other.{{key}} AS viewer, hops
ORDER BY hops, viewer
