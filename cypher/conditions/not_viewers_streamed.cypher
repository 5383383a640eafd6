// The same a record each, for a server that cannot hold them all in one list.
MATCH (user:{{label}})
WHERE NOT {{is_viewer user}}{{and_user user}}
RETURN [user.{{key}}] AS keys
