// Returns the marker of the last replacement of each of $properties on these users.
// A replacement that was made through another label of the same users counts too.
MATCH (marker:SvneoMarket)
WHERE marker.property IN $properties
  AND CASE WHEN marker.label = $label THEN true
           ELSE EXISTS { MATCH (user:{{label}}) WHERE marker.label IN labels(user) } END
RETURN marker.label AS label, marker.format AS format, marker.state AS state, marker.writer AS writer
ORDER BY marker.label, marker.property
