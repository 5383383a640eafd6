// Returns whom each user in $keys follows already, in one record. A user who follows nobody is left out.
MATCH (follower:{{label}})
WHERE follower.{{key}} IN $keys
WITH follower.{{key}} AS key,
     COLLECT { MATCH (follower){{tail}}[:{{types}}]{{head}}(user:{{label}}) RETURN user.{{key}} } AS followed
WHERE size(followed) > 0
RETURN collect([key, followed]) AS rows
