// Replaces the quoted key on the run's links to erased members. $aliases maps a key, as text, to its alias.
MATCH (:SvneoRun {id: $run})-[link:SVNEO_CHARGED|SVNEO_PAID]->()
WITH link, $aliases[toString(link.user)] AS alias
WHERE alias IS NOT NULL
SET link.user = alias
