// Returns the state and the revision of one run. There is no row if the run has been deleted.
MATCH (run:SvneoRun {id: $run})
RETURN run.state AS state, run.revision AS revision
