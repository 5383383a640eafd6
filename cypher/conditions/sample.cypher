// Describes the properties of a sample of users or follows. A label counts as a property of the type LABEL.
// There is a row for each name and type. The row says how many of the sample have the property, and gives the greatest
// value and the most common values. Long values are left out. The row without a name counts the whole sample.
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
