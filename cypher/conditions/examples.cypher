// A few values of one property, for a message.
MATCH {{pattern}}
WITH it WHERE {{test it}}
WITH {{property it}} AS value LIMIT 1000
WITH DISTINCT value LIMIT 4
RETURN valueType(value) AS type, toStringOrNull(value) AS text
ORDER BY type, text
