from datetime import date

import pytest

from svneo.conditions.parser import parse
from svneo.conditions.suggestions import Sampled, looks_like_a_block, suggestions


@pytest.mark.parametrize(
    ("name", "kind", "everywhere", "values", "expected"),
    [
        ("banned", "BOOLEAN", False, ["true"], "banned != true"),
        ("isDeleted", "INTEGER", True, ["0", "1"], "isDeleted != 1"),
        ("is deleted", "STRING", True, ["False", "True"], '`is deleted` != "True"'),
        ("active", "BOOLEAN", True, ["true", "false"], "active != false"),
        ("active", "BOOLEAN", False, ["true"], "active = true"),
        ("banned", "BOOLEAN", True, ["false"], None),
        ("blocked_count", "INTEGER", True, ["0", "1"], None),
        ("dark_mode", "BOOLEAN", True, ["true", "false"], None),
        ("deleted_at", "ZONED DATETIME", False, [], "deleted_at is null"),
        ("accepted_at", "INTEGER", False, [], "accepted_at is not null"),
        ("created_at", "ZONED DATETIME", True, [], None),
        ("status", "STRING", True, ["PENDING", "ACCEPTED"], "status = ACCEPTED"),
        ("status", "STRING", False, ["PENDING", "ACCEPTED"], "status != PENDING"),
        ("phase", "STRING", True, ["live", "approved", "not_active_banned"], "phase in live,approved"),
        ("status", "INTEGER", True, ["2", "1", "3"], "status = 2"),
        ("status", "STRING", True, ["ACCEPTED"], None),
        ("state", "STRING", True, ["CA", "OK"], None),
        ("status", "STRING", True, ["NOT_APPROVED", "APPROVED", "AWAITING_APPROVAL"], "status = APPROVED"),
        ("two_factor_enabled", "BOOLEAN", True, ["false", "true"], None),
        ("comments_disabled", "BOOLEAN", True, ["false", "true"], None),
        ("country", "STRING", True, ["DE", "AT"], None),
        ("last_seen", "DATE", True, [], "last_seen >= 2026-01-01"),
        ("lastLogin", "STRING", True, ["2026-03-01T10:00Z"], 'lastLogin >= "2026-01-01"'),
        ("last_active_at", "INTEGER", True, ["1770000000000"], "last_active_at >= 1767225600000"),
        ("Suspended", "LABEL", False, [], "not :Suspended"),
        ("Live", "LABEL", False, [], ":Live"),
        ("Active", "LABEL", True, [], None),
        ("Admin", "LABEL", False, [], None),
    ],
)
def test_what_looks_like_a_state_gets_a_condition_that_parses(name, kind, everywhere, values, expected):
    found = suggestions(
        [Sampled(name, kind, everywhere, dict.fromkeys(values, 0.1), max(values, default=None))], [], date(2026, 4, 1)
    )
    assert [each.condition for each in found] == [expected][: bool(expected)]
    assert not expected or parse(expected)[0].name == name


def test_what_looks_like_a_block():
    names = ["BLOCKS", "HAS_MUTED", "blockedBy", "FOLLOWS", "MUTUAL", "IN_BLOCKCHAIN"]
    assert list(filter(looks_like_a_block, names)) == names[:3]
