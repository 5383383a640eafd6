// Those of $keys that belong to a user.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys
RETURN collect(user.{{key}}) AS keys
