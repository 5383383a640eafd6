// Records which writer is replacing $properties, or that the writer has finished.
// $written maps each of these properties to the fingerprints of the values that svneo wrote.
UNWIND $properties AS name
MERGE (marker:SvneoMarket {label: $label, property: name})
SET marker.format = $format, marker.state = $state, marker.writer = $writer, marker.changed = datetime(),
    marker.written = $written[name], marker.written_by = $writer
