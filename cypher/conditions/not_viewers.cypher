// The users who do not count as viewers.
MATCH (user:{{label}})
WHERE NOT {{is_viewer user}}{{and_user user}}
RETURN collect(user.{{key}}) AS keys
