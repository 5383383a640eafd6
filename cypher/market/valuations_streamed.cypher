// The same a record each, for a server that cannot hold them all in one list.
MATCH (user:{{label}})
WHERE coalesce(user.{{bid}}, user.{{ask}}, user.{{max_spend}}, user.{{max_follows}}, user.{{max_new_followers}})
  IS NOT NULL{{and_user user}}
RETURN [[user.{{key}}, user.{{bid}}, user.{{ask}}, user.{{max_spend}}, user.{{max_follows}},
  user.{{max_new_followers}}]] AS rows
