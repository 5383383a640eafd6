// Projects the users and follows that pass the conditions. Each follow leads from the followed user to the follower.
// This query is needed because a native projection cannot test properties.
MATCH (user:{{label}} WHERE {{is_user user}})
OPTIONAL MATCH (follower:{{label}}){{tail}}[follow:{{types}}]{{head}}(user)
WHERE {{is_follow follow}}{{and_user follower}}
WITH gds.graph.project($graph, user, follower) AS projected
RETURN projected.nodeCount AS users
