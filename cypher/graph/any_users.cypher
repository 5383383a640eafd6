// Says whether there is any user, and whether any user follows another user.
// That a follow type is in use does not answer this, because the type may join only other nodes.
RETURN EXISTS { (:{{label}}) } AS users,
       EXISTS { MATCH (one:{{label}})-[:{{types}}]->(other:{{label}}) WHERE one <> other } AS follows
