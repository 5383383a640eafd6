// Returns what runs/linked_keys returns, in a record for each link. The server needs no memory for this.
MATCH (:SvneoRun {id: $run})-[link:SVNEO_CHARGED|SVNEO_PAID]->(user:{{label}})
WHERE CASE WHEN {{is_user user}} THEN true ELSE COUNT { (:{{label}} { {{key}}: user.{{key}} }) } = 1 END
WITH CASE WHEN link.user IS NULL THEN user[$key] ELSE link.user END AS quoted, user.{{key}} AS today
RETURN [] AS unchanged, [[quoted, today]] AS changed
