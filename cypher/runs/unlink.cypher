// Removes some of the run's links. A user's helper label goes with the last link of its kind, of any run.
MATCH (:SvneoRun {id: $run})-[link:{{link}}]->(user)
WITH link, user LIMIT $limit
DELETE link
WITH user
WHERE NOT EXISTS { (user)<-[:{{link}}]-() }
REMOVE user:{{role}}
