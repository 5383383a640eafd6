// The same a record each, for a server that cannot hold them all in one list.
MATCH (user:{{label}})
WHERE (user.{{bid}} IS NOT NULL OR user.{{ask}} IS NOT NULL){{and_user user}}
RETURN [[user.{{key}}, user.{{bid}}, user.{{ask}}]] AS rows
