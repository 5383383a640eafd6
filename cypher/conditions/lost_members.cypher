// Returns the keys of the users who have a valuation and fail a condition.
MATCH (user:{{label}})
WHERE (user.{{bid}} IS NOT NULL OR user.{{ask}} IS NOT NULL) AND NOT {{is_user user}}
RETURN collect(user.{{key}}) AS keys
