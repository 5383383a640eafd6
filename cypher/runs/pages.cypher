// Returns the pieces of a run's ledger, or of another text. $run is the name of the pages.
// The client sorts the pieces, so that the server need not hold them all.
MATCH (page:SvneoPage {run: $run})
RETURN page.start AS start, page.text AS text
