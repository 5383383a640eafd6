// Returns the keys in $keys that belong to a node which looks like a user, and only lacks the label.
// Such a node follows a user, or has only labels that users have too.
// No index serves this query, so it runs only when members are missing.
CALL () {
  MATCH (user:{{label}})
  WITH user LIMIT 10000
  UNWIND labels(user) AS label
  RETURN collect(DISTINCT label) AS usual
}
MATCH (node)
WHERE node.{{key}} IN $keys AND NOT node:{{label}}
  AND (all(label IN labels(node) WHERE label IN usual OR label IN ['SvneoRequester', 'SvneoSupplier'])
       OR EXISTS { (node){{tail}}[:{{types}}]{{head}}(:{{label}}) })
RETURN collect(DISTINCT node.{{key}}) AS keys
