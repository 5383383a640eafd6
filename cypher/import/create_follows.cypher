// Creates follows that are known to be missing.
// Each of $rows is a follower's key, and the keys of the users whom that follower follows.
UNWIND $rows AS row
MATCH (follower:{{label}} { {{key}}: row[0] })
UNWIND row[1] AS key
MATCH (followed:{{label}} { {{key}}: key })
CREATE (follower){{new_tail}}[:{{type}}]{{new_head}}(followed)
RETURN count(*) AS created
