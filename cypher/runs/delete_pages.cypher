// Removes some pages of the run's ledger.
MATCH (page:SvneoPage {run: $run})
WITH page LIMIT $limit
DELETE page
RETURN count(*) AS pages
