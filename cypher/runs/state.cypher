// Returns one run. There is no row if the run has been deleted.
MATCH (run:SvneoRun {id: $run})
RETURN properties(run) AS run
