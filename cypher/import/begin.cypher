// Marks an import as unfinished. Two imports of the same follows into the same schema have the same id.
MERGE (marker:SvneoImport {id: $id})
SET marker.format = $format, marker.label = $label, marker.source = $source, marker.started = datetime()
