// As graph/neighbourhoods, in the graph that reverting $run would leave: without the follows that only it holds.
// A quantified pattern keeps the pruning search, which a filter on relationships(path) would lose.
MATCH (root:{{label}})
WHERE root.{{key}} IN $keys
CALL (root) {
  MATCH (viewer:{{label}})
        ((a){{tail}}[follow:{{types}}]{{head}}(b)
          WHERE a:{{label}} AND b:{{label}} AND coalesce(follow.svneo_runs <> [$run], true)){1,{{hops}} }
        (root)
  WITH DISTINCT viewer
  RETURN collect(viewer.{{key}}) AS viewers
}
RETURN root.{{key}} AS key, viewers
