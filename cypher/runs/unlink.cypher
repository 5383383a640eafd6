// Removes up to $limit of the run's links.
// A user loses the helper label together with the last link of this kind from an undeleted run.
MATCH (:SvneoRun {id: $run})-[link:{{link}}]->(user)
WITH link, user LIMIT $limit
DELETE link
WITH user
WHERE NOT EXISTS { MATCH (user)<-[:{{link}}]-(other) WHERE NOT other.state IN ['archiving', 'archived'] }
REMOVE user:{{role}}
