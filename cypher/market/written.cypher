// Returns the fingerprints of the values that svneo last wrote to $properties on these users, through any of their labels.
// The fingerprints are null where the last writer was a release that kept none.
MATCH (marker:SvneoMarket)
WHERE marker.property IN $properties
  AND CASE WHEN marker.label = $label THEN true
           ELSE EXISTS { MATCH (user:{{label}}) WHERE marker.label IN labels(user) } END
RETURN CASE WHEN marker.written_by = marker.writer THEN marker.written END AS written
