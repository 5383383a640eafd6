// Counts the requesters, or the suppliers, that the run is linked to.
MATCH (:SvneoRun {id: $run})-[link:{{link}}]->()
RETURN count(link) AS links
