// Whether there is any user, and whether any follows another. A type can be in use between other nodes only.
RETURN EXISTS { (:{{label}}) } AS users,
       EXISTS { MATCH (one:{{label}})-[:{{types}}]->(other:{{label}}) WHERE one <> other } AS follows
