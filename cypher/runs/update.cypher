// A null among the properties removes that one.
MATCH (run:SvneoRun {id: $run})
SET run += $properties
