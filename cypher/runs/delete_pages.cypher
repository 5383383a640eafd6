// Removes some pages of the run's ledger and settlements, except those of the texts named in $kept.
MATCH (page:SvneoPage)
WHERE coalesce(page.settles, page.run) = $run AND NOT page.run IN $kept
WITH page LIMIT $limit
DELETE page
RETURN count(*) AS pages
