"""A store that answers svneo's queries from dictionaries, so that the real commands run without a server.

Each method of `MemoryDatabase` stands for the query of the same name in `cypher/`, and decides nothing. The stories and
the state machine also run on Neo4j, which keeps the two alike. There is one label and one type of follow.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timezone
from types import SimpleNamespace

import neo4j

import svneo
from svneo.database.connection.store import Store, Transaction

LISTS_OF_KEYS = "followers", "unbilled", "followers_before"


@dataclass(frozen=True)
class Moment:
    """A time as the driver returns one."""

    native: datetime

    def to_native(self):
        return self.native


class User(dict):
    """A node's properties. Like a node, it keeps its identity when they change."""

    __hash__ = object.__hash__
    __eq__ = object.__eq__


def update(properties, changes):
    for name, value in changes.items():
        if value is None:
            properties.pop(name, None)
        else:
            properties[name] = Moment(value) if isinstance(value, datetime) else value


class MemoryDatabase:
    def __init__(self):
        self.users = {}
        self.marks_by_follow = {}
        self.runs = {}
        self.pages = defaultdict(list)
        self.links = defaultdict(dict)

    def graph(self):
        driver = MemoryDriver()
        graph = svneo.Neo4jGraph(driver)
        graph._store = MemoryStore(driver, connections=1, memory=self)
        return graph

    def remove_user(self, key):
        user = self.users.pop(key)
        self.marks_by_follow = {pair: marks for pair, marks in self.marks_by_follow.items() if user not in pair}
        for links in self.links.values():
            for kind_and_user in [each for each in links if each[1] is user]:
                del links[kind_and_user]

    def _present(self, keys):
        return [key for key in dict.fromkeys(keys) if key in self.users]

    def _follows(self):
        return [(follower["id"], followed["id"], marks) for (follower, followed), marks in self.marks_by_follow.items()]

    def _lists(self, keys, pairs):
        lists = {key: [] for key in self._present(keys)}
        for owner, other in pairs:
            if owner in lists:
                lists[owner].append(other)
        return [{"keys": list(lists), "lists": list(lists.values())}]

    # The graph

    def server_identity(self):
        return [{"version": "5.26.0", "edition": "community", "database": "neo4j"}]

    def import_unfinished(self, label):
        return []

    def import_known_users(self, keys):
        return [{"keys": self._present(keys)}]

    def graph_keys(self):
        return [{"total": len(self.users), "keys": list(self.users)}]

    def graph_names(self):
        return [{"labels": ["User"], "types": ["FOLLOWS"]}]

    def graph_any_users(self):
        return [{"users": True, "follows": bool(self.marks_by_follow)}]

    def graph_joins(self):
        return []

    def graph_count_follows(self):
        return [{"follows": len(self.marks_by_follow)}]

    def graph_followed(self, keys, enough):
        return [{"followed": min(enough, len({followed for _, followed, _ in self._follows()} & set(keys)))}]

    def graph_export(self, keys):
        return self._lists(keys, (follow[:2] for follow in self._follows()))

    def plan_followers(self, keys):
        return self._lists(keys, (follow[1::-1] for follow in self._follows()))

    def conditions_count(self, counts, pattern):
        """Report an empty census, so that no condition is doubted."""
        return [{"counts": [0] * counts.count("count(")}]

    def conditions_verdicts(self, keys, conditions, verdicts):
        def holds(condition, user):
            return user.get(condition.name) in (condition.values if condition.test == "=" else [None])

        return [{"rows": [[key, [holds(each, self.users[key]) for each in conditions]] for key in self._present(keys)]}]

    # A run's follows

    def _planned(self, suppliers, requesters, followed, names):
        return [
            (self.users[supplier], self.users[requester])
            for supplier in self._present(suppliers)
            for requester in self._present(requesters)
            if str(requester) in followed.get(str(supplier), names)
        ]

    def plan_count(self, run, **plan):
        exist = [pair in self.marks_by_follow for pair in self._planned(**plan)]
        return [{"added": exist.count(False), "existing": exist.count(True)}]

    def plan_apply(self, run, properties, new_tail, new_head, **plan):
        [counts] = self.plan_count(run, **plan)
        counts["shared"] = 0
        for pair in self._planned(**plan):
            marks = self.marks_by_follow.setdefault(pair, {run})
            if marks and run not in marks:
                marks.add(run)
                counts["shared"] += 1
        return [counts]

    def plan_existing(self, run, suppliers, requesters):
        unmarked = [(follower, followed) for follower, followed, marks in self._follows() if run not in marks]
        return [{"pairs": [pair for pair in unmarked if pair[0] in suppliers and pair[1] in requesters]}]

    def plan_release(self, run, requesters, followers):
        released = 0
        for follower, followed, marks in self._follows():
            if followed in requesters:
                released += run in marks
                is_billed = followers is not None and follower in followers[str(followed)]
                marks -= set(marks) if is_billed else {run}
        return [{"released": released}]

    def plan_release_strays(self, run, limit):
        return self.plan_release(run, self.users, followers=None)

    def plan_revert(self, run, requesters, followers):
        counts = {"removed": 0, "kept": 0}
        for follower, followed, marks in self._follows():
            if followed in requesters and run in marks and (followers is None or follower in followers[str(followed)]):
                marks.remove(run)
                counts["kept" if marks else "removed"] += 1
                if not marks:
                    del self.marks_by_follow[self.users[follower], self.users[followed]]
        return [counts]

    def plan_revert_strays(self, run, limit):
        return self.plan_revert(run, self.users, followers=None)

    # Runs and their pages

    def write_lock(self):
        pass

    def runs_all(self):
        return [{"run": dict(node)} for node in reversed(self.runs.values())]

    def runs_state(self, run):
        return [{"run": dict(self.runs[run])}] if run in self.runs else []

    def runs_create(self, properties):
        node = self.runs[properties["id"]] = {}
        update(node, {**properties, "state": "saving", "revision": 0, "created": datetime.now(timezone.utc)})

    def runs_set_state(self, run, state, properties):
        update(self.runs[run], {**properties, "state": state, "revision": self.runs[run]["revision"] + 1})

    def runs_count_marks(self, run, change):
        self.runs[run]["marks"] += change

    def runs_delete(self, run):
        del self.runs[run]

    def runs_add_page(self, run, owner, start, text):
        self.pages[run].append({"owner": owner or run, "start": start, "text": text})

    def runs_pages(self, run):
        return self.pages.get(run, [])

    def runs_page_names(self):
        return [{"run": pages[0]["owner"], "name": name} for name, pages in self.pages.items()]

    def runs_delete_pages(self, run, kept, only, limit):
        names = {row["name"] for row in self.runs_page_names() if row["run"] == run} - set(kept)
        return [{"pages": sum(len(self.pages.pop(name)) for name in names if only is None or name in only)}]

    # Links

    def _links_of(self, run, kind):
        return {user: link for (its_kind, user), link in self.links[run].items() if kind in its_kind}

    def runs_link(self, run, keys, rows, link, role):
        for key in self._present(keys):
            update(self.links[run].setdefault((link, self.users[key]), {}), rows[str(key)])

    def runs_relink(self, run, keys, rows, link, role):
        for properties in self._links_of(run, link).values():
            update(properties, rows.get(str(properties["user"]), {}))

    def runs_count_links(self, run, link, role):
        return [{"links": len(self._links_of(run, link))}]

    def runs_unlink(self, run, limit, link, role):
        for user in self._links_of(run, link):
            del self.links[run][link, user]

    def runs_unlabel(self, run, limit, link, role):
        pass

    def runs_linked_keys(self, run, key):
        return [
            {"unchanged": [], "changed": [[link["user"], user[key]] for (_, user), link in self.links[run].items()]}
        ]

    def runs_follows_between_members(self, runs):
        suppliers = {user for run in runs for user in self._links_of(run, "SVNEO_PAID")}
        requesters = {user for run in runs for user in self._links_of(run, "SVNEO_CHARGED")}
        followers = defaultdict(list)
        for follower, followed in self.marks_by_follow:
            if follower in suppliers and followed in requesters:
                followers[followed["id"]].append(follower["id"])
        return [{"key": key, "followers": keys} for key, keys in followers.items()]

    def runs_erase_link_keys(self, run, aliases):
        for link in self.links[run].values():
            link["user"] = aliases.get(link["user"], link["user"])

    def runs_erase_link_lists(self, run, aliases, limit):
        for link in self.links[run].values():
            link |= {name: [aliases.get(key, key) for key in link[name]] for name in LISTS_OF_KEYS if name in link}
        return [{"links": 0}]


class MemoryDriver(neo4j.Driver):
    def __init__(self):
        self._closed = True

    def get_server_info(self, **config):
        return SimpleNamespace(protocol_version=(5, 8))


@dataclass(frozen=True)
class MemoryStore(Store):
    memory: MemoryDatabase = field(default_factory=MemoryDatabase)

    def transact(self, tag, work, access=None):
        return work(MemoryTransaction(self, {}, {}))


@dataclass(frozen=True)
class MemoryTransaction(Transaction):
    """Its `raw` transaction is the store itself."""

    def run(self, query, /, fill=None, **parameters):
        if query == "conditions/verdicts":
            parameters["conditions"] = self.raw.scope.where_user
        rows = getattr(self.raw.memory, query.replace("/", "_"))(**(fill or {}), **parameters)
        return [neo4j.Record(row) for row in rows or ()]

    def plan(self, query, /, fill=None, **parameters):
        return ["NodeUniqueIndexSeek"]
