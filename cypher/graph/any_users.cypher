// Whether there is any user, and whether any follows another. A type can be in use between other nodes only.
RETURN EXISTS { (:{{label}}) } AS users, EXISTS { (:{{label}})-[:{{types}}]->(:{{label}}) } AS follows
