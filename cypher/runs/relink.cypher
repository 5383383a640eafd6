// Puts new figures on the links to the users who were quoted under $keys.
// $rows maps a key, as text, to that user's figures.
MATCH (:SvneoRun {id: $run})-[link:{{link}}]->()
WHERE link.user IN $keys
SET link += $rows[toString(link.user)]
