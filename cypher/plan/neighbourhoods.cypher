// As graph/neighbourhoods, in the graph that reverting $run would leave: without the follows that only it holds.
MATCH (root:{{label}})
WHERE root.{{key}} IN $keys{{and_user root}}
CALL (root) {
  MATCH path = (root){{reverse_tail}}[:{{types}}*1..{{hops}}]{{reverse_head}}(viewer)
  WHERE all(user IN nodes(path) WHERE user:{{label}}{{and_user user}})
    AND all(follow IN relationships(path) WHERE coalesce(follow.svneo_runs <> [$run], true){{and_follow follow}})
  WITH DISTINCT viewer
  RETURN collect(viewer.{{key}}) AS viewers
}
RETURN root.{{key}} AS key, viewers
