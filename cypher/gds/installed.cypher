// Whether the Graph Data Science plugin offers the search that the gds engine uses.
SHOW PROCEDURES YIELD name
WHERE name = 'gds.bfs.stream'
RETURN count(*) > 0 AS installed
