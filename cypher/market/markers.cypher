// The last replacement of each of $properties on these users, also one made through another of their labels.
MATCH (marker:SvneoMarket)
WHERE marker.property IN $properties
  AND CASE WHEN marker.label = $label THEN true
           ELSE EXISTS { MATCH (user:{{label}}) WHERE marker.label IN labels(user) } END
RETURN marker.label AS label, marker.format AS format, marker.state AS state, marker.writer AS writer
ORDER BY marker.label, marker.property
