"""Tables in the shapes that applications export. Every stop is followed, by its own advice, to the right revenue."""

import csv
import io
import random
import uuid
from contextlib import suppress
from datetime import datetime, timedelta, timezone

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import svneo
from tests.files.reading import pairs, refusal
from tests.files.samples import FIELD, advice, priced, stopped, text
from tests.support import how_many

APPS = FIELD / "apps"
FOLLOWS, MARKET, CAPS = APPS / "follows.csv", APPS / "market.csv", APPS / "market_caps.csv"
EDGES = pd.read_csv(FOLLOWS).to_numpy().tolist()
BLOCKS = pd.read_csv(APPS / "blocks_with_row_ids.csv").iloc[:, 1:3].to_numpy().tolist()
DELETED = dict(pd.read_csv(APPS / "users_t_and_f.csv").to_numpy().tolist())
PLAIN, CAPPED, BLOCKED, WITHOUT_DELETED, RECENT = 24.48, 22.8, 20.88, 20.64, 7.2
NOT_DELETED = "--where-user", "deleted != true"


@pytest.mark.parametrize(
    ("edges", "market", "options", "revenue"),
    [
        ("follows", "market", (), PLAIN),
        ("follows", "market_caps", (), CAPPED),
        ("follows", "market", ("--blocks", APPS / "blocks_with_row_ids.csv"), BLOCKED),
        ("follows_with_row_ids", "market", (), PLAIN),
        ("follows_with_free_text", "market", (), PLAIN),
        ("follows", "market_caps_in_cents", (), CAPPED),
        ("follows", "market_unlimited", (), CAPPED),
    ],
)
def test_it_is_read(edges, market, options, revenue):
    assert priced(APPS / f"{edges}.csv", APPS / f"{market}.csv", *options) == (revenue, [])


@pytest.mark.parametrize(
    ("name", "flag", "condition", "revenue"),
    [
        ("t_and_f", *NOT_DELETED, WITHOUT_DELETED),
        ("zero_dates", "--where-user", "deleted_at is null", WITHOUT_DELETED),
        ("two_ids", "--where-user", "mature = false", WITHOUT_DELETED),
        *(
            (name, "--where-viewer", f"last_seen >= {day}", RECENT)
            for name in ("null_among_dates", "twitter_dates")
            for day in ("2026-11-01", "'2026-11-01'")
        ),
    ],
)
def test_a_user_table_is_read(name, flag, condition, revenue):
    assert priced(FOLLOWS, MARKET, "--users", APPS / f"users_{name}.csv", flag, condition) == (revenue, [])


def test_follows_of_users_and_tags():
    file = APPS / "follows_of_users_and_tags.csv"
    assert (remedy := advice(stopped(file, MARKET))) == ["--where-follow", "followable_type = User"]
    assert priced(file, MARKET, *remedy) == (PLAIN, [])


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("collection", "app.bsky.graph.follow", "app.bsky.feed.like"),
        ("nsid", "app.bsky.graph.follow", "app.bsky.graph.block"),
        ("followable_type", "App\\Models\\User", "App\\Models\\Thread"),
        ("followable_type", "Author", "Blog"),
        ("objectType", "person", "organization"),
        ("content_type_id", 4, 17),
        ("operation", "create", "delete"),
        ("removed_at", "0001-01-01T00:00:00Z", "2026-03-04T10:11:12Z"),
        ("deleted", "f", "t"),
        ("is_request", 0, 1),
        ("DeleteAt", 0, 1735780837000),
    ],
)
def test_a_column_that_sorts_rows_into_kinds(write, name, good, bad):
    rows = [(*edge, good) for edge in EDGES] + [(user, 1, bad) for user in range(30, 60)]
    file = write(text([("follower_id", "followable_id", name), *rows]))
    assert priced(file, MARKET, "--as-is")[0] != PLAIN
    assert priced(file, MARKET, *advice(stopped(file, MARKET))) == (PLAIN, [])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("relationship", ["followed after a talk", "blocked the same troll", "met at school", "old friend of mine"]),
        ("status", [f"removed from list number {at}" for at in range(70)]),
        ("device_type", ["ios", "android"]),
        ("created_by", ["user", "system"]),
    ],
)
def test_free_text_and_mere_attributes_stop_nothing(write, name, values):
    rows = [(*edge, values[at % len(values)]) for at, edge in enumerate(EDGES)]
    assert priced(write(text([("source", "target", name), *rows])), MARKET) == (PLAIN, [])


def test_paused_members(write):
    paused = APPS / "market_paused.csv"
    assert "line 2: the column 'status' holds 'PAUSED', but every row would trade" in stopped(FOLLOWS, paused)
    active = [line for line in paused.read_text().splitlines(keepends=True) if "PAUSED" not in line]
    assert priced(FOLLOWS, write("".join(active))) == (10.8, [])
    flags = paused.read_text().replace("status", "is_active").replace("PAUSED", "f").replace("ACTIVE", "t")
    assert "'is_active' holds 'f'" in stopped(FOLLOWS, write(flags))


@pytest.mark.parametrize(
    ("name", "on", "off"), [("status", "1", "0"), ("status", "active", "draft"), ("Delivery", "Active", "Off")]
)
def test_a_status_that_is_not_understood_is_warned_of(write, name, on, off):
    market = (
        (APPS / "market_paused.csv").read_text().replace("status", name).replace("PAUSED", off).replace("ACTIVE", on)
    )
    revenue, [warning] = priced(FOLLOWS, write(market))
    assert (revenue, "Remove any rows that should not" in warning) == (PLAIN, True)


def test_a_markets_row_number_is_no_user(write):
    market = pd.read_csv(MARKET).rename(columns={"user": "account_id"})
    numbered = market.assign(id=range(1, len(market) + 1)).to_csv(index=False)
    assert "which of 'id', 'account_id' holds the users. Rename that column to user" in stopped(
        FOLLOWS, write(numbered)
    )
    assert priced(FOLLOWS, write(numbered.replace("account_id", "user"))) == (PLAIN, [])
    with_agencies = market.rename(columns={"account_id": "id"}).assign(agency_id=7)
    assert priced(FOLLOWS, write(with_agencies.to_csv(index=False))) == (PLAIN, [])


@pytest.mark.parametrize("rows", [1, 2, 3, 6])
def test_a_short_block_list_with_row_numbers_and_no_header(write, rows):
    clean = priced(FOLLOWS, MARKET, "--blocks", write(text(BLOCKS[:rows]), "clean"))[0]
    blocks = "--blocks", write(text([(at, *pair) for at, pair in enumerate(BLOCKS[:rows], 1)]))
    assert advice(stopped(FOLLOWS, MARKET, *blocks)) == ["--blocker-column", "--blocked-column"]
    assert priced(FOLLOWS, MARKET, *blocks, "--blocker-column", 2, "--blocked-column", 3)[0] == clean
    assert (
        priced(FOLLOWS, MARKET, "--blocks", write(text([(*pair, 1) for pair in BLOCKS[:rows]]), "weighted"))[0] == clean
    )


@pytest.mark.parametrize(
    "names", [("entity_id", "uid"), ("author_id", "user_id"), ("user_object_id", "user_subject_id")]
)
def test_a_user_in_second_place_leaves_the_direction_open(write, names):
    rows = [(at, "following", "user", other, one) for at, (one, other) in enumerate(EDGES, 1)]
    edges = write(text([("id", "flag_id", "entity_type", *names), *rows]))
    assert advice(stopped(edges, MARKET)) == ["--source-column", "--target-column"]
    assert priced(edges, MARKET, "--source-column", names[1], "--target-column", names[0]) == (PLAIN, [])


def in_units(**factors):
    market = pd.read_csv(CAPS).rename(columns=dict(zip(("valuation", "max_spend"), factors, strict=True)))
    return market.assign(**{name: (market[name] * factor).round(6) for name, factor in factors.items()})


@pytest.mark.parametrize(
    "factors",
    [
        {"valuation": 1, "max_spend_cents": 100},
        {"valuation_micros": 10**6, "maxSpendMicros": 10**6},
        {"Valuation (CPM)": 1000, "Max spend (USD)": 1},
        {"cpm": 1000, "max_spend": 1},
        {"Valuation (¢)": 100, "max_spend_ct": 100},
        {"Price per 1,000 viewers": 1000, "Max spend in cents": 100},
    ],
)
def test_money_keeps_its_unit(write, factors):
    assert priced(FOLLOWS, write(in_units(**factors).to_csv(index=False))) == (CAPPED, [])


def test_a_unit_that_is_not_converted_stops_the_run(write):
    budgets = in_units(valuation=1, budget_micros=10**6).to_csv(index=False)
    assert "Call it max_spend_micros if" in stopped(FOLLOWS, write(budgets))
    assert priced(FOLLOWS, write(budgets.replace("budget", "max_spend"))) == (CAPPED, [])
    for market in (
        in_units(valuation=1000, max_spend=1).assign(unit="CPM"),
        in_units(valuation=1000, max_spend=1).assign(pricing_model="TARGET_CPM"),
        in_units(**{"valuation": 1, "max_spend (thousands)": 1e-3}),
        in_units(**{"valuation": 1, "max_spend (minor units)": 100}),
    ):
        assert "a unit that svneo does not convert" in stopped(FOLLOWS, write(market.to_csv(index=False)))
    _, [warning] = priced(FOLLOWS, write(in_units(**{"valuation": 1, "max_spend (paise)": 100}).to_csv(index=False)))
    assert "are read as they stand" in warning
    assert "is a total" in stopped(FOLLOWS, write(in_units(valuation=1, max_spend_cpm=1).to_csv(index=False)))


def test_ways_to_say_no_cap(write):
    market = (APPS / "market_unlimited.csv").read_text()
    for word in ("-1", "Not set"):
        assert "For no max_spend, leave the cell empty" in stopped(FOLLOWS, write(market.replace("unlimited", word)))
    revenue, [warning] = priced(FOLLOWS, write(market.replace("unlimited", "-")))
    assert (revenue, "leave the cell empty" in warning) == (CAPPED, True)
    for word in ("", "None", "No limit"):
        assert priced(FOLLOWS, write(market.replace("unlimited", word))) == (CAPPED, [])


def test_a_real_choice_of_columns_names_the_flags_that_settle_it(write):
    third = random.Random(0).choices(range(1, 61), k=len(EDGES))
    edges = write(text([("id", "a", "b", "c"), *((at, third[at], *edge) for at, edge in enumerate(EDGES))]), "edges")
    assert advice(stopped(edges, MARKET)) == ["--source-column", "--target-column"]
    assert priced(edges, MARKET, "--source-column", "b", "--target-column", "c") == (PLAIN, [])

    rows = [(third[at], *pair) for at, pair in enumerate(BLOCKS)]
    blocks = "--blocks", write(text([("community_id", "person_id", "target_id"), *rows]), "blocks")
    assert advice(stopped(FOLLOWS, MARKET, *blocks)) == ["--blocker-column", "--blocked-column"]
    for remedy in (("--blocker-column", "person_id"), ("--blocker-column", 2, "--blocked-column", 3)):
        assert priced(FOLLOWS, MARKET, *blocks, *remedy) == (BLOCKED, [])

    rows = [(at, user, DELETED[user]) for at, user in enumerate(random.Random(0).sample(range(1, 61), 60), 1)]
    users = "--users", write(text([("id", "member_id", "deleted"), *rows]), "users"), *NOT_DELETED
    assert advice(stopped(FOLLOWS, MARKET, *users)) == ["--users-id-column"]
    assert priced(FOLLOWS, MARKET, *users, "--users-id-column", "member_id") == (WITHOUT_DELETED, [])


def test_the_market_says_which_of_two_pairs_are_its_users(write):
    rows = [(at, f"u{one}", f"u{other}", one, other) for at, (one, other) in enumerate(EDGES)]
    edges = write(text([("id", "a_name", "b_name", "a_id", "b_id"), *rows]))
    by_name = pd.read_csv(MARKET).assign(user=lambda market: "u" + market.user.astype(str))
    assert svneo.price(edges, by_name).revenue == svneo.price(edges, MARKET).revenue == PLAIN


def test_neo4j_admins_headers(write):
    spaces = ":START_ID(User),:END_ID(Page)\n"
    assert "'1' is an id in each" in refusal(pairs, write(spaces + "1,2\n3,1\n"))
    assert pairs(write(spaces + "u1,p2\nu3,p1\n")) == [("u1", "p2"), ("u3", "p1")]
    assert "Join them into one column" in refusal(pairs, write(":START_ID,:START_ID,:END_ID,:END_ID\na,1,a,2\n"))
    users = write("site:ID(User),number:ID(User),age\n1,2,30\n", "users")
    assert "Join them" in refusal(svneo.visibility, write("1,2\n"), user_table=users, where_user="age > 1")
    for zone in ("+02:00", "Europe/Helsinki"):
        rows = "1,2,2026-11-01T01:00\n2,3,2026-11-01T01:00Z\n3,4,2026-11-01T02:00\n"
        file = write(f":START_ID,:END_ID,since:datetime{{timezone:{zone}}}\n{rows}")
        assert svneo.visibility(file, tau=1, where_follow="since >= 2026-11-01").visibility.tolist() == [0, 0, 1, 1]


def test_sparks_times_reach_the_year_9999(tmp_path):
    ends = pa.array([datetime(9999, 12, 31), datetime(2020, 1, 1)], pa.timestamp("us"))
    table = pa.table({"src": [1, 2], "dst": [2, 3], "valid_to": ends})
    parquet.write_table(table, tmp_path / "edges", use_deprecated_int96_timestamps=True, store_schema=False)
    read = svneo.visibility(tmp_path / "edges", tau=1, where_follow="valid_to > 2026-01-01")
    assert read.visibility.tolist() == [0, 1, 0]


def noise(chance, rows):
    """Columns of keys, times and text, under the names that applications give them."""
    start, first = datetime(2026, 1, 1, tzinfo=timezone.utc), chance.choice([0, 1, 1, 20, 5000])
    times = sorted(start + timedelta(seconds=chance.randrange(10**7)) for _ in range(rows))
    words = ["met", "at", "the", "fair", "followed", "blocked", "spam", "old", "friend", "of", "mine"]
    numbers = sorted(chance.sample(range(first, first + rows + chance.choice([0, rows // 2])), rows))
    kinds = {
        chance.choice(["id", "pk", "seq", "row", "", "record_id", "follow_id"]): numbers[:: chance.choice([1, 1, -1])],
        chance.choice(["uuid", "guid"]): [uuid.UUID(int=chance.getrandbits(128)) for _ in range(rows)],
        chance.choice(["uri", "ap_id"]): [f"https://example.org/{chance.getrandbits(40)}" for _ in range(rows)],
        chance.choice(["created_at", "published"]): times,
        chance.choice(["ts", "updated"]): [int(each.timestamp()) * 1000 for each in times],
        "inserted": [int(each.timestamp()) for each in times],
        chance.choice(["note", "reason", "relationship"]): [" ".join(chance.choices(words, k=5)) for _ in range(rows)],
    }
    return dict(chance.sample(sorted(kinds.items()), chance.randint(1, 4)))


def cluttered(chance, names, rows):
    """The columns that matter keep their order unless their names give the direction."""
    rows = chance.sample(rows, len(rows)) if chance.random() < 0.7 else sorted(rows)
    columns = list((dict(zip(names, zip(*rows, strict=True), strict=True)) | noise(chance, len(rows))).items())
    chance.shuffle(columns)
    if names[0] in ("a", "user1"):
        own = iter(sorted(each for each in columns if each[0] in names))
        columns = [next(own) if name in names else (name, cells) for name, cells in columns]
    written = io.StringIO()
    csv.writer(written).writerows(zip(*((name, *cells) for name, cells in columns), strict=True))
    return written.getvalue()


HEADERS = {
    "edges": [
        ("source", "target"),
        ("follower_id", "user_id"),
        ("account_id", "target_account_id"),
        ("a", "b"),
        ("user1", "user2"),
    ],
    "blocks": [("blocker", "blocked"), ("person_id", "target_id"), ("user_id", "blocked_user_id"), ("a", "b")],
    "users": [("user_id", "deleted"), ("member", "deleted"), ("new_id", "deleted"), ("username", "deleted")],
}


@pytest.mark.parametrize("table", HEADERS)
def test_further_columns_in_any_order_give_the_clean_result_or_a_stop(write, table):
    def revenue(seed):
        chance = random.Random(seed)
        spell = chance.choice([int, int, lambda user: 7919 * user + 10**6, lambda user: f"u{user}"])
        edges, blocks = ([tuple(map(spell, pair)) for pair in each] for each in (EDGES, BLOCKS))
        rows = {"edges": edges, "blocks": blocks, "users": [(spell(user), DELETED[user]) for user in DELETED]}[table]
        file = write(cluttered(chance, chance.choice(HEADERS[table]), rows))
        market = pd.read_csv(MARKET).assign(user=lambda market: market.user.map(spell))
        options = {"blocks": {"blocks": file}, "users": {"users": file, "where_user": NOT_DELETED[1]}}.get(table, {})
        with suppress(svneo.InputError):
            return svneo.price(file if table == "edges" else pd.DataFrame(edges), market, **options).revenue

    found = {seed: revenue(seed) for seed in range(how_many(40, long=100))}
    clean = {"edges": PLAIN, "blocks": BLOCKED, "users": WITHOUT_DELETED}[table]
    assert {seed: each for seed, each in found.items() if each not in (clean, None)} == {}
    assert list(found.values()).count(clean) >= 0.8 * len(found)
