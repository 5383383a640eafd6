// Some values of one property: for a message, and to notice a value in a condition that is nearly one of them.
MATCH {{pattern}}
WITH it WHERE {{test it}}
WITH {{property it}} AS value LIMIT 20000
WITH DISTINCT value LIMIT $most
RETURN valueType(value) AS type, toStringOrNull(value) AS text
ORDER BY type, text
