// Creates the node of a run whose ledger and links are still to be written.
CREATE (run:SvneoRun)
SET run = $properties, run.state = 'saving', run.revision = 0, run.created = datetime.realtime()
