// The key, bid, ask and three terms of every user who has any of them, in one long record.
MATCH (user:{{label}})
WHERE coalesce(user.{{bid}}, user.{{ask}}, user.{{max_spend}}, user.{{max_follows}}, user.{{max_new_followers}})
  IS NOT NULL{{and_user user}}
RETURN collect([user.{{key}}, user.{{bid}}, user.{{ask}}, user.{{max_spend}}, user.{{max_follows}},
  user.{{max_new_followers}}]) AS rows
