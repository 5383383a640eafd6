// Returns the key, bid, ask and terms of every user who has a bid, an ask or a term, all in one long record.
MATCH (user:{{label}})
WHERE coalesce({{market_values user}}) IS NOT NULL{{and_user user}}
RETURN collect([user.{{key}}, {{market_values user}}]) AS rows
