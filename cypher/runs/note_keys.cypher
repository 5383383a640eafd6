// Puts the user's key on up to $limit links that have no key, as in formats 1 and 2. A key of 7.0 is noted as 7.
MATCH (:SvneoRun {id: $run})-[link:SVNEO_CHARGED|SVNEO_PAID]->(user)
WITH link, user[$key] AS key
WHERE link.user IS NULL AND key IS :: INTEGER NOT NULL | FLOAT NOT NULL | STRING NOT NULL
WITH link, key LIMIT $limit
SET link.user = CASE WHEN key = toIntegerOrNull(key) THEN toInteger(key) ELSE key END
RETURN count(*) AS links
