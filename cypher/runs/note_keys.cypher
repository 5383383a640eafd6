// Puts its user's key on some of the links that lack it, which are those of formats 1 and 2. A 7.0 stands for 7.
MATCH (:SvneoRun {id: $run})-[link:SVNEO_CHARGED|SVNEO_PAID]->(user)
WITH link, user[$key] AS key
WHERE link.user IS NULL AND key IS :: INTEGER NOT NULL | FLOAT NOT NULL | STRING NOT NULL
WITH link, key LIMIT $limit
SET link.user = CASE WHEN key = toIntegerOrNull(key) THEN toInteger(key) ELSE key END
RETURN count(*) AS links
