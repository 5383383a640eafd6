// The key, bid and ask of every user who has a valuation, in one long record.
MATCH (user:{{label}})
WHERE (user.{{bid}} IS NOT NULL OR user.{{ask}} IS NOT NULL){{and_user user}}
RETURN collect([user.{{key}}, user.{{bid}}, user.{{ask}}]) AS rows
