from svneo.cli import output


def test_a_log_of_progress_does_not_end_halfway(monkeypatch, capsys):
    monkeypatch.setattr(output, "_SECONDS_BETWEEN_LINES", 0)
    with output.progress_bars() as progress:
        progress("Reading", 1, 2)
        progress("Searching", 3, 9)
    assert capsys.readouterr().err.splitlines() == [
        "Reading: 1 of 2",
        "Reading: done",
        "Searching: 3 of 9",
        "Searching: done",
    ]
