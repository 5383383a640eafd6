// Where one run stands; no row if it has been deleted.
MATCH (run:SvneoRun {id: $run})
RETURN run.state AS state, run.revision AS revision
