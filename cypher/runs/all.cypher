// Returns every run in any state, with the newest run first.
MATCH (run:SvneoRun)
RETURN properties(run) AS run
ORDER BY run.created DESC, run.id DESC
