// Returns the rows of valuations.cypher with one record for each user, for a server that cannot hold one long list.
MATCH (user:{{label}})
WHERE coalesce({{market_values user}}) IS NOT NULL{{and_user user}}
RETURN [[user.{{key}}, {{market_values user}}]] AS rows
