// Removes up to $limit of the run's pages. The pages of the texts named in $kept are never removed.
// If $only is given, only the pages of the texts named in $only are removed.
// In format 2, a settlement's pages name their run in `settles`.
MATCH (page:SvneoPage)
WHERE coalesce(page.owner, page.settles, page.run) = $run AND NOT page.run IN $kept
  AND ($only IS NULL OR page.run IN $only)
WITH page LIMIT $limit
DELETE page
RETURN count(*) AS pages
