// The follows at users who fail a condition, each once, by the verdicts on its two ends and on itself.
MATCH (user:{{label}} WHERE NOT {{is_user user}})
WITH user, {{verdicts user}} AS one
CALL (user) {
  MATCH (user)-[follow:{{types}}]->(other:{{label}})
  RETURN follow, other
  UNION ALL
  MATCH (user)<-[follow:{{types}}]-(other:{{label}} WHERE {{is_user other}})
  RETURN follow, other
}
RETURN one, {{verdicts other}} AS other, {{is_follow follow}} AS passes, count(*) AS follows
