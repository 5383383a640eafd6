// Whom each user in $keys follows, all in one record: the driver pays far more for a record than for a list item.
// A whole graph comes out a quarter sooner this way than by followers, and no list is as long as a star's.
MATCH (user:{{label}})
WHERE user.{{key}} IN $keys{{and_user user}}
WITH user.{{key}} AS key,
     COLLECT {
       MATCH (user){{tail}}[follow:{{types}}]{{head}}(other:{{label}})
       WHERE {{is_follow follow}}{{and_user other}}
       RETURN other.{{key}}
     } AS others
RETURN collect(key) AS keys, collect(others) AS lists
