// Removes a run whose links and pages are gone.
MATCH (run:SvneoRun {id: $run})
DETACH DELETE run
