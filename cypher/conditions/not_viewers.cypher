// Returns the keys of the users who do not count as viewers, in one list.
MATCH (user:{{label}})
WHERE NOT {{is_viewer user}}{{and_user user}}
RETURN collect(user.{{key}}) AS keys
