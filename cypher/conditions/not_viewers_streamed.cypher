// Returns the keys of the users who do not count as viewers, with one record for each user.
// This query stands in for conditions/not_viewers on a server that cannot hold all the keys in one list.
MATCH (user:{{label}})
WHERE NOT {{is_viewer user}}{{and_user user}}
RETURN [user.{{key}}] AS keys
