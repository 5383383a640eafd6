// A piece of a run's ledger or, with $owner, of another text of that run.
CREATE (:SvneoPage {run: $run, owner: $owner, start: $start, text: $text})
