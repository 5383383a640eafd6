// Users that are known to be missing. MERGE would scan once for each key where no index serves it.
UNWIND $keys AS key
CREATE (:{{label}} { {{key}}: key })
