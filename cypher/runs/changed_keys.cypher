// Returns the linked users whose key differs from the key that they were quoted under.
// $keys maps a run's id to the name of that run's key property.
MATCH (run:SvneoRun)
WHERE run.id IN keys($keys)
CALL (run) {
  MATCH (run)-[link:SVNEO_CHARGED|SVNEO_PAID]->(user)
  WITH user, CASE WHEN link.user IS NULL THEN user[$keys[run.id]] ELSE link.user END AS quoted
  WHERE quoted <> user.{{key}} AND user:{{label}}
  RETURN quoted, user.{{key}} AS today
}
RETURN run.id AS run, quoted, today
