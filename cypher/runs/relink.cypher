// Puts new figures on the links to the users who were quoted under $keys. $rows is as for runs/link.
MATCH (:SvneoRun {id: $run})-[link:{{link}}]->()
WHERE link.user IN $keys
SET link += $rows[toString(link.user)]
