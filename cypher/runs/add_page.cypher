// A piece of the run's ledger.
CREATE (:SvneoPage {run: $run, start: $start, text: $text})
