// Keeps count of the follows that should carry the run's mark. Format 1 may have no count, and none begins on the way down.
MATCH (run:SvneoRun {id: $run})
SET run.marks = CASE WHEN $change > 0 THEN coalesce(run.marks, 0) ELSE run.marks END + $change
