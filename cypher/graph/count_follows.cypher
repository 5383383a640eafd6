// Counts the relationships of the follow types, between any nodes. The server keeps this count, so it costs no scan.
MATCH ()-[follow:{{types}}]->()
RETURN count(follow) AS follows
