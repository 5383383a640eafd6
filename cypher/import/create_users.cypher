// Creates users who are known to be missing. MERGE would scan once for each key where no index serves the key.
UNWIND $keys AS key
CREATE (:{{label}} { {{key}}: key })
