// Whether any user follows a user. A type can be in use between other nodes only.
RETURN EXISTS { (:{{label}})-[:{{types}}]->(:{{label}}) } AS found
