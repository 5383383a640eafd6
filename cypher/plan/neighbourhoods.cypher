// As graph/neighbourhoods, in the graph that reverting $run would leave: without the follows that only it holds.
MATCH (root:{{label}})
WHERE root.{{key}} IN $keys
CALL (root) {
  MATCH path = (viewer){{tail}}[:{{types}}*1..{{hops}}]{{head}}(root)
  WHERE all(user IN nodes(path) WHERE user:{{label}})
    AND all(follow IN relationships(path) WHERE coalesce(follow.svneo_runs <> [$run], true))
  WITH DISTINCT viewer
  RETURN collect(viewer.{{key}}) AS viewers
}
RETURN root.{{key}} AS key, viewers
