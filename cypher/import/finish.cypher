// Removes the import's marker, once all of the import's users and follows are in the graph.
MATCH (marker:SvneoImport {id: $id})
DELETE marker
