// Returns every user's key in one long record, which the driver reads far faster than one record for each user.
MATCH (u:{{label}} WHERE {{is_user u}})
RETURN count(u) AS total, collect(u.{{key}}) AS keys
