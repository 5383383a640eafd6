// Everything that the import holds is in the graph.
MATCH (marker:SvneoImport {id: $id})
DELETE marker
