// Returns each supplier in $keys with the users who block that supplier or whom that supplier blocks.
MATCH (supplier:{{label}})
WHERE supplier.{{key}} IN $keys{{and_user supplier}}
MATCH (supplier)-[:{{blocks}}]-(other:{{label}} WHERE {{is_user other}})
WITH supplier.{{key}} AS key, collect(other.{{key}}) AS others
RETURN collect([key, others]) AS rows
