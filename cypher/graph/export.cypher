// Returns whom each user in $keys follows.
// All the lists are in one record, because the driver pays far more for a record than for a list item.
// Listing whom each user follows exports a whole graph a quarter sooner than listing each user's followers, and no list
// is as long as the list of a star's followers.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys{{and_user user}}
WITH user.{{key}} AS key,
     COLLECT {
       MATCH (user){{tail}}[follow:{{types}}]{{head}}(other:{{label}})
       WHERE {{is_follow follow}}{{and_user other}}
       RETURN other.{{key}}
     } AS others
RETURN collect(key) AS keys, collect(others) AS lists
