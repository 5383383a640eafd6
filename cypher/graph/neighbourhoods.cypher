// For each user in $keys, the others who see it within some hops, along paths of users only.
// The server prunes to a breadth-first search only with the DISTINCT, and the root first in the pattern.
// Otherwise it walks every path, through other nodes too, and filters afterwards.
// The hop bound must be a literal. `IN` costs one scan a batch where no index serves the key, UNWIND one a key.
// With $noting, the same statement also gives each root's followers.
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
