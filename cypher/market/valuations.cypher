// The key, bid, ask, cap and limit of every user who has any of them, in one long record.
MATCH (user:{{label}})
WHERE coalesce(user.{{bid}}, user.{{ask}}, user.{{max_spend}}, user.{{max_follows}}) IS NOT NULL{{and_user user}}
RETURN collect([user.{{key}}, user.{{bid}}, user.{{ask}}, user.{{max_spend}}, user.{{max_follows}}]) AS rows
