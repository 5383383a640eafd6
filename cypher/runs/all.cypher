// Every run in any state, the newest first.
MATCH (run:SvneoRun)
RETURN properties(run) AS run
ORDER BY run.created DESC, run.id DESC
