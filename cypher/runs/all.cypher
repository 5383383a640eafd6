// Returns every run in any state, with the newest run first.
// Without svneo's lock, a row can mix the properties from before and after a commit, or lack some of them.
MATCH (run:SvneoRun)
RETURN properties(run) AS run
ORDER BY run.created DESC, run.id DESC
