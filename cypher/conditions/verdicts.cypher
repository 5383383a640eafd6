// Says for each user in $keys which of the conditions on users the user passes.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys
RETURN collect([user.{{key}}, {{verdicts user}}]) AS rows
