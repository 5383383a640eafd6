// Counts the users or follows for which each of some tests holds. A census needs only this one pass.
MATCH {{pattern}}
RETURN {{counts it}} AS counts
