// What a sample of users or follows hold. A label counts as a property of the type LABEL.
// For each name and type: how many have it, its greatest value, and its most common values unless they are long.
MATCH (user:{{label}})
WHERE rand() < $share
WITH user LIMIT $size
CALL (user) { {{members}} }
WITH it LIMIT $size
UNWIND [[null, 'ALL', null]] + {{labels it}} + [name IN keys(it) | [name, valueType(it[name]), it[name]]] AS entry
WITH entry[0] AS name, entry[1] AS type,
     CASE WHEN size(toStringOrNull(entry[2])) <= 50 THEN toStringOrNull(entry[2]) END AS value, count(*) AS times
ORDER BY times DESC, value
RETURN name, type, sum(times) AS times, max(value) AS greatest, count(value) AS distinct,
       collect([value, times])[..$few] AS values
ORDER BY name, times DESC
