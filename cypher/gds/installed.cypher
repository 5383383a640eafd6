// Says whether the server offers the search that the gds engine uses.
// Also says whether that search would run in a session of Aura Graph Analytics, which lists the same procedures.
SHOW PROCEDURES YIELD name
RETURN count(CASE WHEN name = 'gds.bfs.stream' THEN 1 END) > 0 AS installed,
       count(CASE WHEN name STARTS WITH 'gds.session.' THEN 1 END) > 0 AS in_sessions
