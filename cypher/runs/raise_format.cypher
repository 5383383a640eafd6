// Raises the format of some runs, which keeps earlier releases from deleting the runs. Nothing else changes.
MATCH (run:SvneoRun)
WHERE run.id IN $runs
SET run.format = $format
