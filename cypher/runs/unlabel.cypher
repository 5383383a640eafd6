// Removes the helper label from up to $limit of the run's users, unless an undeleted run still needs the label.
// Unlike runs/unlink, this query keeps the links. It is for a run that stays in the books, and the books need the
// links.
MATCH (:SvneoRun {id: $run})-[:{{link}}]->(user:{{role}})
WHERE NOT EXISTS { MATCH (user)<-[:{{link}}]-(other) WHERE NOT other.state IN ['archiving', 'archived'] }
WITH user LIMIT $limit
REMOVE user:{{role}}
