// Every user's key, for a server that cannot hold them all in one list.
MATCH (u:{{label}} WHERE {{is_user u}})
RETURN u.{{key}} AS key
