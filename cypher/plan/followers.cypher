// The followers of each user in $keys. With a $run, in the graph that reverting it would leave.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys{{and_user user}}
WITH user.{{key}} AS key,
     COLLECT {
       MATCH (follower:{{label}}){{tail}}[follow:{{types}}]{{head}}(user)
       WHERE ($run IS NULL OR coalesce(follow.svneo_runs <> [$run], true)){{and_follow follow}}{{and_user follower}}
       RETURN follower.{{key}}
     } AS followers
RETURN collect(key) AS keys, collect(followers) AS lists
