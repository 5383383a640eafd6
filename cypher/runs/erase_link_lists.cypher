// Replaces erased keys in the lists on up to $limit of the run's links. $aliases maps a key, as text, to its alias.
// Neo4j stores no list of both integers and text, so the lists of such a link become all text.
MATCH (:SvneoRun {id: $run})-[link:SVNEO_CHARGED]->()
WHERE any(
  key IN coalesce(link.followers, []) + coalesce(link.unbilled, []) + coalesce(link.followers_before, [])
  WHERE $aliases[toString(key)] IS NOT NULL
)
WITH link LIMIT $limit
SET link.followers = [key IN link.followers | coalesce($aliases[toString(key)], toString(key))],
  link.unbilled = [key IN link.unbilled | coalesce($aliases[toString(key)], toString(key))],
  link.followers_before = [key IN link.followers_before | coalesce($aliases[toString(key)], toString(key))]
RETURN count(*) AS links
