// Counts the users in $keys who have a follower, and stops counting at $enough.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys{{and_user user}} AND EXISTS {
  MATCH (follower:{{label}}){{tail}}[follow:{{types}}]{{head}}(user)
  WHERE follower <> user{{and_user follower}}{{and_follow follow}}
}
WITH user LIMIT $enough
RETURN count(user) AS followed
