// For each user in $keys, the others who see it within some hops, along paths of users only.
// The DISTINCT lets the server prune to a breadth-first search; without it, it walks every path.
// The hop bound must be a literal. `IN` costs one scan a batch where no index serves the key, UNWIND one a key.
MATCH (root:{{label}})
WHERE root.{{key}} IN $keys
CALL (root) {
  MATCH path = (viewer){{tail}}[:{{types}}*1..{{hops}}]{{head}}(root)
  WHERE all(user IN nodes(path) WHERE user:{{label}})
  WITH DISTINCT viewer
  RETURN collect(viewer.{{key}}) AS viewers
}
RETURN root.{{key}} AS key, viewers
