// Every user's key in one long record, which the driver reads far faster than a record a user.
MATCH (u:{{label}} WHERE {{is_user u}})
RETURN count(u) AS total, collect(u.{{key}}) AS keys
