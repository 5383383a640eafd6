// A piece of a run's ledger or, with $settles, of a settlement of that run.
CREATE (:SvneoPage {run: $run, settles: $settles, start: $start, text: $text})
