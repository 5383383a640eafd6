// Gives the run a new state and new properties. A property whose value is null is removed.
// The revision counts the changes, so that a writer notices when another writer has taken the run over.
MATCH (run:SvneoRun {id: $run})
SET run += $properties, run.state = $state, run.revision = run.revision + 1
