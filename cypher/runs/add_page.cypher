// Stores a piece of a run's ledger. With $owner, the piece belongs to another text of the run $owner.
CREATE (:SvneoPage {run: $run, owner: $owner, start: $start, text: $text})
