// As graph/export, in the graph that reverting $run would leave: without the follows that only it holds.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys{{and_user user}}
WITH user.{{key}} AS key,
     COLLECT {
       MATCH (follower:{{label}}){{tail}}[follow:{{types}}]{{head}}(user)
       WHERE coalesce(follow.svneo_runs <> [$run], true){{and_follow follow}}{{and_user follower}}
       RETURN follower.{{key}}
     } AS followers
RETURN collect(key) AS keys, collect(followers) AS followers
