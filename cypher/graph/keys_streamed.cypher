// Returns every user's key in a record of its own, for a server that cannot hold all the keys in one list.
MATCH (u:{{label}} WHERE {{is_user u}})
RETURN u.{{key}} AS key
