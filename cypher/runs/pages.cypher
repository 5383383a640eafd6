// The pieces of the run's ledger. The client sorts them, so that the server need not hold them all.
MATCH (page:SvneoPage {run: $run})
RETURN page.start AS start, page.text AS text
