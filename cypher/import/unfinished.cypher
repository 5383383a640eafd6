// Lists the imports into this label that are running, or were interrupted.
MATCH (marker:SvneoImport {label: $label})
RETURN marker.id AS id, marker.source AS source
ORDER BY marker.started
