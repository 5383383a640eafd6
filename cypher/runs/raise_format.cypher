// Keeps earlier releases from deleting these runs. Nothing else about them changes.
MATCH (run:SvneoRun)
WHERE run.id IN $runs
SET run.format = $format
