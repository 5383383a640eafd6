// Says who is replacing $properties, or that it has finished. $written has the fingerprints for each of them.
UNWIND $properties AS name
MERGE (marker:SvneoMarket {label: $label, property: name})
SET marker.format = $format, marker.state = $state, marker.writer = $writer, marker.changed = datetime(),
    marker.written = $written[name], marker.written_by = $writer
