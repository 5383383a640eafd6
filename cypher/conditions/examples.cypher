// Returns some distinct values of one property. They serve as examples in a message, and show when a condition's value
// is nearly a stored value.
MATCH {{pattern}}
WITH it WHERE {{test it}}
WITH {{property it}} AS value LIMIT 20000
WITH DISTINCT value LIMIT $most
RETURN valueType(value) AS type, toStringOrNull(value) AS text
ORDER BY type, text
