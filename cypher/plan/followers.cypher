// Returns the followers of each user in $keys, all in one record.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys{{and_user user}}
WITH user.{{key}} AS key,
     COLLECT {
       MATCH (follower:{{label}}){{tail}}[follow:{{types}}]{{head}}(user)
       WHERE {{is_follow follow}}{{and_user follower}}
       RETURN follower.{{key}}
     } AS followers
RETURN collect(key) AS keys, collect(followers) AS lists
