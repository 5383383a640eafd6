// Counts, for each of some tests, the users or follows that pass the test. A census needs only this one pass.
MATCH {{pattern}}
RETURN {{counts it}} AS counts
