// Finds how some users are joined to other users, either directly or through one node that is not a user.
// Every step is bounded, so the query is quick on any graph.
MATCH (user:{{label}})
WHERE EXISTS { (user)-->() }
WITH user LIMIT 300
CALL (user) {
  MATCH (user)-[first]->(next)
  WHERE next <> user AND NOT type(first) STARTS WITH 'SVNEO_'
  RETURN first, next LIMIT 30
}
CALL (user, next) {
  OPTIONAL MATCH (next WHERE NOT next:{{label}})-[second]->(other:{{label}} WHERE other <> user)
  RETURN second LIMIT 3
}
WITH first, next, second
WHERE next:{{label}} OR second IS NOT NULL
RETURN type(first) AS first, CASE WHEN second IS NULL THEN [] ELSE labels(next) END AS between,
       type(second) AS second, count(*) AS times
ORDER BY times DESC, first, second
LIMIT 8
