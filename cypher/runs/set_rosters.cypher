// Gives some settled runs the rosters that their format lacked. $rosters maps a run's id to the name of the pages.
// No amount changes, so the revision stays as it is.
MATCH (run:SvneoRun)
WHERE run.id IN keys($rosters)
SET run.accounts = $rosters[run.id], run.format = CASE WHEN run.format < $format THEN $format ELSE run.format END
