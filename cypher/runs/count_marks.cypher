// Adds $change to the number of follows that should carry the run's mark.
// A run in format 1 may have no such count. Adding marks starts a count, and taking marks off does not.
MATCH (run:SvneoRun {id: $run})
SET run.marks = CASE WHEN $change > 0 THEN coalesce(run.marks, 0) ELSE run.marks END + $change
