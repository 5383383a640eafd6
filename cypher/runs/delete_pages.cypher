// Removes some of the run's pages: never those of the texts named in $kept and, with $only, just those of these texts.
// In format 2, a settlement's pages name their run in `settles`.
MATCH (page:SvneoPage)
WHERE coalesce(page.owner, page.settles, page.run) = $run AND NOT page.run IN $kept
  AND ($only IS NULL OR page.run IN $only)
WITH page LIMIT $limit
DELETE page
RETURN count(*) AS pages
