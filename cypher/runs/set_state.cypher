// The revision counts changes of state, so that a writer notices when another has taken the run over.
MATCH (run:SvneoRun {id: $run})
SET run.state = $state, run.revision = run.revision + 1
