// Counts the follows that start or end at a user who fails a condition. Each follow is counted once.
// The counts are grouped by the verdicts on the follow's two ends, and on the follow itself.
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
