// Returns the keys of the run's linked members: one list of the unchanged keys, and one of each quoted key with its new
// key. A link in format 1 or 2 has no quoted key, so the run's key property $key stands in.
// A user who fails the run's conditions, and whose key another user has, has left the graph.
MATCH (:SvneoRun {id: $run})-[link:SVNEO_CHARGED|SVNEO_PAID]->(user:{{label}})
WHERE CASE WHEN {{is_user user}} THEN true ELSE COUNT { (:{{label}} { {{key}}: user.{{key}} }) } = 1 END
WITH CASE WHEN link.user IS NULL THEN user[$key] ELSE link.user END AS quoted, user.{{key}} AS today
RETURN collect(CASE WHEN quoted = today THEN today END) AS unchanged,
  collect(CASE WHEN quoted <> today THEN [quoted, today] END) AS changed
