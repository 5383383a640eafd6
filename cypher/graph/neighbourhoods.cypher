// Returns the viewers of each user in $keys. They see that user within some hops, along paths of users only.
// With $noting, the same statement also returns each root's followers.
// The server prunes the search to a breadth-first search only if the query has the DISTINCT, and the root comes first
// in the pattern. Otherwise the server walks every path, through other nodes too, and filters afterwards.
// The bound on the hops must be a literal.
// Where no index serves the key, `IN` costs one scan for each batch, and UNWIND would cost one scan for each key.
MATCH (root:{{label}})
WHERE root.{{key}} IN $keys{{and_user root}}
CALL (root) {
  MATCH path = (root){{reverse_tail}}[:{{types}}*1..{{hops}}]{{reverse_head}}(viewer)
  WHERE all(user IN nodes(path) WHERE user:{{label}}{{and_user user}}){{and_follows path}}
  WITH DISTINCT viewer
  RETURN collect(viewer.{{key}}) AS viewers
}
RETURN root.{{key}} AS key, viewers, CASE WHEN $noting THEN COLLECT {
  MATCH (follower:{{label}}){{tail}}[follow:{{types}}]{{head}}(root)
  WHERE {{is_follow follow}}{{and_user follower}}
  RETURN follower.{{key}}
} END AS followers
