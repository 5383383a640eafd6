// Returns the keys in $keys that belong to a user.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys{{and_user user}}
RETURN collect(user.{{key}}) AS keys
