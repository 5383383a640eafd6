"""Keeps the links, which are the relationships from a run to its members.

The links find a member whose key has changed, and they repeat each member's figures for Browser.
"""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import neo4j
import numpy as np

from svneo.database.connection.batches import in_batches
from svneo.database.connection.schema import as_key
from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import BOOKS
from svneo.database.runs.state import Run, hold
from svneo.database.writers.locking import BATCH, drain, write_batches
from svneo.model.books import CANCELLED, SOLD, BilledFigures, Figures
from svneo.model.follows import Follows
from svneo.model.outcome import Outcome
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.model.users import UserId, in_id_order

LinkProperties = dict[UserId, dict[str, Any]]
"""The properties of the link to each of some members, by the key under which the member was quoted."""

_CHANGES_PER_LINK = 2
"""Writing or removing a link changes the relationship, and the member's helper label."""
_KEYS_PER_CHANGE = 20
"""In a batch, a list of this many keys weighs as much as one changed node or relationship."""

_KEY_TYPES = (int, str)


class _LinkKind(NamedTuple):
    relationship_type: str
    helper_label: str
    """A member has this label while any undeleted run has a link of this kind to the member."""

    @property
    def placeholders(self) -> dict[str, str]:
        return {"link": self.relationship_type, "role": self.helper_label}


_TO_REQUESTERS = _LinkKind("SVNEO_CHARGED", "SvneoRequester")
_TO_SUPPLIERS = _LinkKind("SVNEO_PAID", "SvneoSupplier")
_KINDS = (_TO_REQUESTERS, _TO_SUPPLIERS)


def link(store: Store, run: Run, quote: Outcome, existed: Follows, advance: Advance) -> None:
    """Link a new run to its members. `existed` has the follows that the requesters had at pricing."""
    properties = _properties_when_saved(quote)
    followers_before = existed.lists()
    for requester, row in properties[_TO_REQUESTERS].items():
        row["followers_before"] = followers_before.get(requester, [])
    for kind in (_TO_SUPPLIERS, _TO_REQUESTERS):
        _write_links(store, run, "runs/link", kind, properties[kind], advance)


def note_keys(store: Store, runs: Sequence[Run]) -> None:
    """Put each member's key on the links of those runs that are in format 1 or 2, whose links have no keys.

    This must happen while the members' keys are still the quoted keys.
    """
    older_runs = {run.id: run for run in runs if run.node["format"] < BOOKS}
    for run in older_runs.values():
        _note_keys_of_run(store, run)


def link_newcomers(store: Store, run: Run, quote: Outcome, never_in_graph: Collection[UserId]) -> None:
    """Link those of the members who were never in the graph, and have joined the graph by now."""
    if not never_in_graph:
        return
    for kind, properties in _properties_when_saved(quote).items():
        newcomers = {user: properties[user] for user in never_in_graph if user in properties}
        _write_links(store, run, "runs/link_newcomers", kind, newcomers)


def relink(store: Store, run: Run, quote: Outcome, figures: Figures) -> None:
    """Put the figures of a cancellation or a settlement on the links. `quote` is the run's first quote."""
    # After a cancellation, a link may hold other figures than those of the first quote, so every link is written.
    is_amended = (figures.statuses == CANCELLED).any()
    when_saved = _properties_when_saved(quote)
    for kind, properties in _properties(quote, figures).items():
        # The error bound holds for the first quote only, and a null removes that property.
        changed = {
            user: {"error_bound": None} | row
            for user, row in properties.items()
            if is_amended or row != when_saved[kind][user]
        }
        _write_links(store, run, "runs/relink", kind, changed)


def add_properties(store: Store, run: Run, of_requesters: LinkProperties, of_suppliers: LinkProperties) -> None:
    """Put further properties on the links to some members."""
    _write_links(store, run, "runs/relink", _TO_REQUESTERS, of_requesters)
    _write_links(store, run, "runs/relink", _TO_SUPPLIERS, of_suppliers)


def unlink(store: Store, run: Run, progress: Progress, *, keep_links: bool) -> None:
    """Remove the helper labels that no other run needs. Remove the run's links too, unless `keep_links` is set."""
    query = "runs/unlabel" if keep_links else "runs/unlink"
    for kind in _KINDS:
        _unlink_kind(store, run, query, kind, progress)


def keys_today(store: Store, run: Run) -> dict[UserId, UserId]:
    """Return today's key of each member to whom the run has a link, by the key in the quote."""
    keys: dict[UserId, UserId] = {}
    for row in store.read_long("runs/linked_keys", run=run.id, key=run.schema.key):
        # Nothing has checked these keys, so they may have any type.
        keys |= {key: key for key in map(as_key, row["unchanged"]) if type(key) in _KEY_TYPES}
        changes = ((as_key(quoted), as_key(today)) for quoted, today in row["changed"])
        keys |= {quoted: today for quoted, today in changes if type(quoted) in _KEY_TYPES and type(today) in _KEY_TYPES}
    return keys


def present(store: Store, keys: Sequence[UserId]) -> set[UserId]:
    """Return the keys that a user has today. The user must pass the store's conditions."""

    def read_present(part: slice) -> list[neo4j.Record]:
        return store.read("import/known_users", keys=keys[part])

    return {as_key(key) for [batch] in in_batches(len(keys), BATCH, read_present) for key in batch["keys"]}


def absent(store: Store, members: Sequence[UserId]) -> list[UserId]:
    """Return the members who are not in the graph today, or who fail the store's conditions."""
    in_graph = present(store, members)
    return [user for user in members if user not in in_graph]


def _properties_when_saved(quote: Outcome) -> dict[_LinkKind, LinkProperties]:
    """Return the properties of all the links for a run's first quote."""
    # The links do not say which follows existed already.
    none_existed = np.zeros(len(quote.follow_list), np.bool_)
    properties = _properties(quote, Figures.of(quote, none_existed))
    for hire in quote.suppliers:
        if hire.error_bound is not None:
            properties[_TO_SUPPLIERS][hire.user]["error_bound"] = hire.error_bound
    return properties


def _properties(quote: Outcome, figures: Figures) -> dict[_LinkKind, LinkProperties]:
    return {_TO_REQUESTERS: _requester_properties(quote, figures), _TO_SUPPLIERS: _supplier_properties(quote, figures)}


def _requester_properties(quote: Outcome, figures: Figures) -> LinkProperties:
    price = quote.price or Fraction()
    properties: LinkProperties = {}
    for sale, gain in zip(quote.requesters, figures.viewers.tolist(), strict=True):
        properties[sale.user] = {
            "user": sale.user,
            "visibility_before": sale.visibility_before,
            "gain": gain,
            "charge": price.numerator * gain / price.denominator,
        }

    follows = quote.follow_list
    is_kept = figures.statuses != CANCELLED
    # Where every supplier follows every requester, the links need no lists of followers.
    if quote.is_paired or not is_kept.all():
        followers = follows.only(is_kept).lists()
        for requester, row in properties.items():
            row["followers"] = _as_property(followers.get(requester, ()))
    if isinstance(figures, BilledFigures):
        is_unbilled = is_kept & (figures.statuses != SOLD)
        for requester, suppliers in follows.only(is_unbilled).lists().items():
            properties[requester]["unbilled"] = _as_property(suppliers)
    return properties


def _as_property(users: Iterable[UserId]) -> Sequence[UserId]:
    """Sort keys for a link. Neo4j stores no list of both integers and text, so such a list becomes all text."""
    keys = in_id_order(users)
    has_both_types = bool(keys) and type(keys[0]) is not type(keys[-1])
    return list(map(str, keys)) if has_both_types else keys


def _supplier_properties(quote: Outcome, figures: Figures) -> LinkProperties:
    supplier_price = quote.supplier_price or Fraction()
    kept_follows = quote.follow_list.only(figures.statuses != CANCELLED)
    follow_counts = kept_follows.supplier_counts.tolist()
    properties: LinkProperties = {}
    for hire, contribution, follow_count in zip(quote.suppliers, figures.contributions, follow_counts, strict=True):
        properties[hire.user] = {
            "user": hire.user,
            "contribution": float(contribution),
            "payout": float(supplier_price * contribution),
            "follows": follow_count,
        }
    return properties


def _write_links(
    store: Store, run: Run, query: str, kind: _LinkKind, properties: LinkProperties, advance: Advance = silent
) -> None:
    """Run a query that creates or changes the links to the members in `properties`, in batches."""
    members = list(properties)

    def write_batch(tx: Transaction, part: slice) -> None:
        hold(tx, run)
        keys = members[part]
        # The keys of a Cypher map must be text.
        tx.run(query, kind.placeholders, run=run.id, keys=keys, rows={str(key): properties[key] for key in keys})

    listed_keys = sum(len(row.get("followers_before", ())) for row in properties.values())
    weight = _CHANGES_PER_LINK + listed_keys / _KEYS_PER_CHANGE / max(1, len(members))
    write_batches(store, query, len(members), write_batch, advance, weight)


def _note_keys_of_run(store: Store, run: Run) -> None:
    def note_some(tx: Transaction, limit: int) -> list[neo4j.Record]:
        return tx.run("runs/note_keys", run=run.id, key=run.schema.key, limit=limit)

    for [noted] in drain(store, "runs/note_keys", note_some):
        if not noted["links"]:
            break


def _unlink_kind(store: Store, run: Run, query: str, kind: _LinkKind, progress: Progress) -> None:
    def remove_batch(tx: Transaction, part: slice) -> None:
        tx.run(query, kind.placeholders, run=run.id, limit=part.stop - part.start)

    [row] = store.read("runs/count_links", kind.placeholders, run=run.id)
    advance = start_task(progress, "Deleting the run", row["links"])
    write_batches(store, "runs/unlink", row["links"], remove_batch, advance, weight=_CHANGES_PER_LINK)
