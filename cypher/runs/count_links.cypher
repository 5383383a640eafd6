// How many requesters, or suppliers, the run is linked to.
MATCH (:SvneoRun {id: $run})-[link:{{link}}]->()
RETURN count(link) AS links
