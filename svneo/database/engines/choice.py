"""Opens the engine that the user named, or measures which one to use."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from svneo.database.connection.store import Store
from svneo.database.engines.cypher import cypher_source, walks_every_path
from svneo.database.engines.export import count_follows, export, follows_by
from svneo.database.engines.gds import gds_source
from svneo.graph.memory import MemoryGraph, footprint
from svneo.graph.source import Searches, Source
from svneo.model.arrays import Indices
from svneo.model.choices import Engine
from svneo.model.errors import DatabaseError, InputError
from svneo.model.follows import NO_PAIRS, Pairs
from svneo.model.naming import option
from svneo.model.progress import Progress
from svneo.model.users import Users
from svneo.runtime.memory_limits import available_memory, require_memory, size_text

log = logging.getLogger(__name__)

QUICK_SECONDS = 3.0
"""Cypher is kept, whatever an export would take, if it is expected to finish within this."""

MUCH_QUICKER = 2.0

FEW_VISITS = 2_000_000
"""A job that cannot visit more follows than this is not sampled: the sample would only time the server's planning."""

# A sample takes this share of the time that it predicts, within limits. A cold server predicts far too much, and so
# earns itself the time to warm up.
_SAMPLE_SHARE, _LEAST_SECONDS = 0.04, 0.15
_MOST_SECONDS_FOR_CYPHER, _MOST_SECONDS_FOR_AN_EXPORT = 0.6, 4.0
_STILL_FALLING = 0.85
_SAMPLE_TIMEOUT = 3.0
_KEYS_IN_A_RUN = 256


class Needs(NamedTuple):
    """What the books ask of an engine."""

    reserved: Pairs = NO_PAIRS
    """Follows that count as present."""
    awaited: int = 0
    """How many of those do not exist yet. Only a copy of the graph can be given them."""
    followers: bool = False
    """Whether the source will be asked who followed its roots when it searched from them."""


@contextmanager
def open_engine(
    store: Store, users: Users, engine: Engine, work: Iterable[Searches], progress: Progress, needs: Needs
) -> Iterator[Source]:
    work = list(work)
    awaited = f"open runs reserve follows that do not exist yet ({needs.awaited:,})"
    if needs.awaited and engine in ("cypher", "gds"):
        raise InputError(
            f"The {engine} engine cannot take the books into account, because {awaited}. Use "
            f"{option('engine', 'memory')}, or first apply, settle or revert those runs."
        )
    if engine == "cypher" and walks_every_path(store, work):
        raise InputError(
            "Under these conditions this server would walk every path, which may never end. "
            f"Use {option('engine', 'memory')}."
        )
    if engine == "auto":
        progress("Choosing an engine", 0, None)
        engine, reason = ("memory", awaited) if needs.awaited else _measure_and_choose(store, users, work)
        log.info("Engine: %s, because %s.", engine, reason)
    if engine == "gds":
        with gds_source(store, users, work, progress) as source:
            yield source
    elif engine == "memory":
        yield exported(store, users, progress, needs)
    else:
        yield cypher_source(store, users, noting_followers=needs.followers)


def exported(store: Store, users: Users, progress: Progress, needs: Needs) -> MemoryGraph:
    first = "Apply, settle or revert the offered runs, and then use" if needs.awaited else "Use"
    require_memory(
        _export_bytes(users, count_follows(store)), "An export of this graph", f"{first} {option('engine', 'cypher')}."
    )
    return MemoryGraph.of(export(store, users, progress, needs.reserved))


def _measure_and_choose(store: Store, users: Users, work: list[Searches]) -> tuple[Engine, str]:
    if walks_every_path(store, work):
        return "memory", "under these conditions the server would walk every path"
    follows = count_follows(store)
    if sum(len(roots) for roots, _ in work) * follows <= FEW_VISITS:
        return "cypher", "the job is small"
    return choose(time_cypher(store, users, work), lambda: time_export(store, users), _export_bytes(users, follows))


def choose(cypher_seconds: float, export_time: Callable[[], float], export_bytes: int) -> tuple[Engine, str]:
    """Cypher, unless it would be slow, and an export much quicker and within memory."""
    cypher = f"up to {cypher_seconds:,.1f} s" if math.isfinite(cypher_seconds) else "too long to sample"
    if cypher_seconds <= QUICK_SECONDS:
        return "cypher", f"its searches should take {cypher}"
    # Half is left for pricing.
    if 2 * export_bytes > available_memory():
        return "cypher", f"an export of {size_text(export_bytes)} would crowd this machine; Cypher takes {cypher}"
    export_seconds = export_time()
    engine: Engine = "memory" if MUCH_QUICKER * export_seconds < cypher_seconds else "cypher"
    return engine, f"Cypher would take {cypher} and an export about {export_seconds:,.1f} s"


def _export_bytes(users: Users, follows: int) -> int:
    return 8 * follows + footprint(len(users), follows)


def time_cypher(store: Store, users: Users, work: Iterable[Searches]) -> float:
    """For all the work. The bounds will spare some requesters, but how many is not known beforehand."""
    source = cypher_source(replace(store, timeout=min(store.timeout, _SAMPLE_TIMEOUT)), users)
    shuffle = np.random.default_rng(0).permutation
    try:
        return sum(
            _extrapolate(partial(source.tally, hops=hops), shuffle(roots), 8, _MOST_SECONDS_FOR_CYPHER)
            for roots, hops in work
            if len(roots)
        )
    except DatabaseError:  # The sample ran out of time or memory. Any other fault will show again.
        return math.inf


def time_export(store: Store, users: Users) -> float:
    """As the export itself does, it takes runs of neighbouring keys, which the server finds together."""
    runs = np.array_split(np.arange(len(users), dtype=np.int32), 1 + len(users) // _KEYS_IN_A_RUN)
    order = np.concatenate([runs[at] for at in np.random.default_rng(0).permutation(len(runs))])
    return _extrapolate(lambda part: list(follows_by(store, users, part)), order, 256, _MOST_SECONDS_FOR_AN_EXPORT)


def _extrapolate(run: Callable[[Indices], object], roots: Indices, first: int, most_seconds: float) -> float:
    """Time ever larger parts of the work, and scale up the last, in which fixed costs weigh the least.

    While the estimate still falls, the server is warming up, and the sample goes on. One pause of the server can
    spoil the last part, so the one before it counts if it was quicker.
    """
    # The server plans the query first, and plans it apart for a list of one.
    run(roots[:2])
    start, size, began = 2 if len(roots) > 2 else 0, first, time.perf_counter()
    estimate = math.inf
    while True:
        part, before = roots[start : start + size], time.perf_counter()
        run(part)
        now, start, size = time.perf_counter(), start + size, size * 2
        last, estimate = estimate, (now - before) * len(roots) / len(part)
        enough = np.clip(_SAMPLE_SHARE * estimate, _LEAST_SECONDS, most_seconds)
        if now - began > (most_seconds if estimate < _STILL_FALLING * last else enough) or start + size > len(roots):
            return min(last, estimate)
