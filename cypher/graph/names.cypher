// Returns the labels and relationship types in use, to suggest when a name is wrong.
// The labels and types of svneo's own records are left out.
CALL () {
  CALL db.labels() YIELD label
  WHERE NOT label STARTS WITH 'Svneo'
  WITH label ORDER BY label
  RETURN collect(label) AS labels
}
CALL () {
  CALL db.relationshipTypes() YIELD relationshipType AS type
  WHERE NOT type STARTS WITH 'SVNEO_'
  WITH type ORDER BY type
  RETURN collect(type) AS types
}
RETURN labels, types
