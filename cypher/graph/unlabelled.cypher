// Those of $keys that belong to a node which looks like a user and only lacks the label: it follows a user, or it has
// no label that users do not have. No index serves this, so it is asked only when members are missing.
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
