from dataclasses import replace
from decimal import Decimal

import pytest

import svneo
from svneo.database.connection.failures import OutOfMemoryError
from svneo.database.connection.store import Store
from svneo.database.readers import market as stored
from svneo.model.market import Market
from tests.database.deployments import (
    WORLD,
    Deployment,
    awkward,
    everything,
    interrupt,
    market_frame,
    market_of,
    midway,
    valuations_of,
    with_text_ids,
)
from tests.support import cli, cli_json

SWAPPED = replace(WORLD, bids=WORLD.asks, asks=dict(list(WORLD.bids.items())[:10]))


def read(database):
    return stored.read_stored_market(Store(database.driver))


def test_a_replacement_changes_the_two_properties_and_nothing_else(any_database, tmp_path, small_batches):
    place = awkward(any_database, "out").fill(with_text_ids(WORLD))
    place.run("MATCH (t:Topic) SET t.<BID> = 7")

    def the_rest():
        found = everything(any_database, but=["SvneoMarket"])
        for each in found.values():
            if place.label in each.get("labels", ()):
                each["properties"].pop(place.bid_property, None)
                each["properties"].pop(place.ask_property, None)
        return found

    before, world = the_rest(), with_text_ids(SWAPPED)
    done = cli_json("market", "import", world.write(tmp_path)[1], *place.flags)
    nothing = dict.fromkeys(["users_added", "caps", "limits", "follower_limits", "replaced"], 0)
    assert done == {"requesters": 12, "suppliers": 10, **nothing}
    assert place.valuations() == valuations_of(world)
    assert the_rest() == before


def test_valuations_come_back_exactly_or_are_refused(database):
    place = Deployment(database).fill(WORLD)
    exact = {1: "0.1", 2: "0.30000000000000004", 3: "9007199254740993", 4: "1e-40", 5: "0", 6: "1e40"}
    svneo.import_market(place.graph, market_of(exact, {7: "0.3"}))
    expected = Market({user: Decimal(text) for user, text in exact.items()}, {7: Decimal("0.3")})
    assert read(database) == expected
    for text in ("0.30000000000000001", "9223372036854775809", "9007199254740993.5"):
        with pytest.raises(svneo.InputError, match=f"cannot hold {text}, the valuation of user 2"):
            svneo.import_market(place.graph, market_of({1: "1"}, {2: text}))
    assert read(database) == expected


def test_unknown_users_are_refused_unless_they_are_to_be_added(database, tmp_path):
    place, path = Deployment(database).fill(WORLD), tmp_path / "market.csv"
    before = everything(database)
    for user, flags, message in ((900, [], "--add-users"), ("al", ["--add-users"], "ids are not: 'al'")):
        path.write_text(f"user,role,valuation\n1,requester,1\n{user},supplier,0.5\n")
        done = cli("market", "import", path, *flags)
        assert (done.exit_code, everything(database)) == (2, before)
        assert message in done.stderr
    assert svneo.import_market(place.graph, market_of({1: 1}, {900: 0.5}), add_users=True)["users_added"] == 1
    assert place.valuations() == {1: (1, None), 900: (None, 0.5)}


def test_a_property_that_holds_other_data_is_not_wiped(database):
    before = everything(Deployment(database).fill(WORLD).database)
    done = cli("market", "sample", "--ask-property", "note")
    assert (done.exit_code, everything(database)) == (2, before)
    assert "is 'mine', which is not a bid or an ask" in done.stderr


def test_properties_that_users_set_themselves_are_a_market(any_database):
    any_database.run("CREATE (:User {id: 1, svneo_bid: 0.3}), (:User {id: 2, svneo_ask: 2}), (:Topic {svneo_bid: 1})")
    assert read(any_database) == Market({1: Decimal("0.3")}, {2: Decimal(2)})


@pytest.mark.parametrize(
    ("properties", "message"),
    [
        ("name: 'al'", "There is no market"),
        ("svneo_bid: -0.5", "'svneo_bid' of user 1 is -0.5"),
        ("svneo_ask: 0.0 / 0.0", "'svneo_ask' of user 1 is nan"),
        ("svneo_ask: 1.0 / 0.0", "is inf"),
        ("svneo_bid: 'half'", "is 'half'"),
        ("svneo_bid: true", "is True"),
        ("svneo_bid: [1]", "is [1]"),
        ("svneo_bid: 1e300", "the limit on the exponent"),
    ],
)
def test_a_bad_stored_market_is_refused_and_can_be_replaced(database, properties, message):
    database.run(f"CREATE (:User {{id: 1, {properties}}})-[:FOLLOWS]->(:User {{id: 2}})")
    done = cli("price")
    assert done.exit_code == 2
    assert message in done.stderr
    svneo.import_market(Deployment(database).graph, market_of({1: 1}, {2: 0}))
    assert read(database) == Market({1: 1}, {2: 0})


def test_a_replacement_during_the_read_is_noticed(database, monkeypatch, small_batches):
    graph, read_rows = Deployment(database).fill(WORLD).graph, stored.read_rows

    def read_during(replacement):
        def torn(store):
            monkeypatch.setattr(stored, "read_rows", read_rows)
            seen = {}
            replacement(lambda: seen.update(read_rows(store)))
            return seen

        monkeypatch.setattr(stored, "read_rows", torn)
        return read(database)

    def whole(look):
        svneo.import_market(graph, market_frame(SWAPPED), progress=midway("Storing valuations", look))

    def broken_off(look):
        with pytest.raises(KeyboardInterrupt):
            svneo.import_market(graph, market_frame(WORLD), progress=midway("Storing valuations", interrupt))
        look()

    assert read_during(whole) == SWAPPED.market()
    with pytest.raises(svneo.InputError, match="half replaced"):
        read_during(broken_off)


def test_a_half_replaced_market_is_refused_under_any_label_of_its_users(database, small_batches):
    place = Deployment(database).fill(WORLD)
    database.run("MATCH (u:User) SET u:Member WITH count(*) AS _ CREATE (:Shop {id: 1, svneo_bid: 1})")
    with pytest.raises(KeyboardInterrupt):
        svneo.import_market(place.graph, market_frame(SWAPPED), progress=midway("Storing valuations", interrupt))
    assert "half replaced" in cli("price", "--label", "Member").stderr
    assert cli("price", "--label", "Shop").exit_code == 0


def test_of_two_replacements_at_once_the_later_wins_whole(any_database, small_batches):
    place = Deployment(any_database).fill(WORLD)
    later = midway("Storing valuations", lambda: svneo.import_market(place.graph, market_of({70: 1}, {71: 2})))
    with pytest.raises(svneo.DatabaseError, match="has taken its place"):
        svneo.import_market(place.graph, market_frame(SWAPPED), progress=later)
    assert read(any_database) == Market({70: 1}, {71: 2})


def test_a_market_in_a_newer_format_is_neither_read_nor_replaced(database):
    Deployment(database).fill(WORLD)
    database.run("MATCH (marker:SvneoMarket) SET marker.format = 99")
    assert "Upgrade svneo" in cli("price").stderr
    assert "Upgrade svneo" in cli("market", "sample").stderr


def test_a_sample_is_the_same_in_the_database_and_in_a_file(database, tmp_path):
    place, (edges, _) = Deployment(database).fill(WORLD), WORLD.write(tmp_path)
    sample, before = ("market", "sample", "--share", "0.25", "--seed", 3), everything(database)
    one, other = tmp_path / "one.csv", tmp_path / "other.csv"
    assert cli_json(*sample, "--out", one) == {"requesters": 20, "suppliers": 20, "out": str(one)}
    cli_json(*sample, "--out", other, "--edges", edges)
    assert (one.read_text(), everything(database)) == (other.read_text(), before)

    cli_json(*sample)
    drawn = place.valuations()
    assert len(drawn) == 40
    for market in (one, svneo.sample_market(edges, share=0.25, seed=3)):
        svneo.import_market(place.graph, market)
        assert place.valuations() == drawn


def test_a_sample_of_a_file_needs_another_file_to_go_to(tmp_path):
    edges, _ = WORLD.write(tmp_path)
    assert "Name a file with --out" in cli("market", "sample", "--edges", edges).stderr
    assert "is an input of this run" in cli("market", "sample", "--edges", edges, "--out", edges).stderr


def test_a_market_too_large_for_one_record_is_streamed(database, monkeypatch):
    WORLD.load(database)
    plain_read = Store.read

    def cramped_read(store, query, **parameters):
        if query == "market/valuations":
            raise OutOfMemoryError
        return plain_read(store, query, **parameters)

    monkeypatch.setattr(Store, "read", cramped_read)
    assert read(database) == WORLD.market()
