"""What has happened so far in one history, and what the books showed after the last step.

Users are numbers, which no change of key touches. The service knows the users only by their keys.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

from tests.campaign.plain_rule import PlainBooks


@dataclass
class Line:
    """A final line, as it first appeared."""

    run: object
    pair: tuple
    row: dict
    """The line's columns, without the two names."""
    kept: float
    """The viewers that the credits should have left."""
    shares: list
    """The share of each viewer on the receipt."""
    viewers: list
    """The viewers' names, in the same order."""
    bad: set = field(default_factory=set)
    """The places in the receipt of the viewers whom credits have taken off."""


class History:
    def __init__(self, make_service, users, market, edges, tau):
        self.tau = tau
        self.ticks = count(100)
        self.keys = {user: f"u{user}" for user in users}
        """The key of each user who is in the graph."""
        self.free_keys = []
        self.market_keys = {self.keys[user] for user in market}
        """Every key that a member of the market has had."""
        self.banned = set()
        self.runs = []
        self.archived = []
        self.lines = {}
        self.service = make_service(self.keys.values(), self.named(edges))
        self.read_books()

    def read_books(self):
        self.books = self.service.books_with("lines", "receipts")
        self.rows = {row["line_id"]: row for row in self.books["lines"]}
        self.receipt_rows = defaultdict(list)
        for row in self.books["receipts"]:
            self.receipt_rows[row["line_id"]].append(row)

    @property
    def numbers(self):
        return {key: user for user, key in self.keys.items()}

    @property
    def settled(self):
        return [run for run in (*self.runs, *self.archived) if run.final]

    def named(self, pairs):
        return {(self.keys[a], self.keys[b]) for a, b in pairs if a in self.keys and b in self.keys}

    def numbered(self, pairs):
        numbers = self.numbers
        return [(numbers[a], numbers[b]) for a, b in pairs]

    def edges(self):
        return set(self.numbered(self.service.edges()))

    def new_key(self, *, reused):
        return self.free_keys.pop() if reused and self.free_keys else f"k{next(self.ticks)}"

    def plain_books(self):
        """Return the books on plain sets. Every run that counts must have been opened."""
        runs = sorted((run for run in (*self.runs, *self.archived) if run.opened), key=lambda run: run.opened)
        numbers = self.numbers
        receipts = {run: {} for run in self.settled}
        for line in self.lines.values():
            receipts[line.run][line.pair] = {numbers[name] for name in line.viewers if name in numbers}
        existed = {run: self._follows_at_pricing(run) for run in runs if not run.final}
        return PlainBooks(set(self.keys), self.edges(), self.tau, runs, existed, receipts)

    def _follows_at_pricing(self, run):
        """A run can follow a member through a change of key. Any other user is known only by its key."""
        renamed = self.service.settle(run.id, dry_run=True).settlement.renamed
        numbers = self.numbers
        known_by = {key: user for key, user in numbers.items() if key not in renamed.values()}
        known_by |= {old: numbers.get(new) for old, new in renamed.items()}
        today = {user: known_by.get(key) for user, key in run.keys_at_pricing.items()}
        erased_since = [numbers[new] for old, new in renamed.items() if old.startswith("erased-") and new in numbers]
        today |= {user: user for user in (*run.members, *erased_since)}
        return {(today[follower], today[followed]) for follower, followed in run.priced_on}
