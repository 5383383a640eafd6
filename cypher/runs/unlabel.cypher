// As runs/unlink for a run that stays in the books, which need its links.
MATCH (:SvneoRun {id: $run})-[:{{link}}]->(user:{{role}})
WHERE NOT EXISTS { MATCH (user)<-[:{{link}}]-(other) WHERE NOT other.state IN ['archiving', 'archived'] }
WITH user LIMIT $limit
REMOVE user:{{role}}
