// The revision counts changes, so that a writer notices when another has taken the run over.
// A null among the properties removes that one.
MATCH (run:SvneoRun {id: $run})
SET run += $properties, run.state = $state, run.revision = run.revision + 1
