"""Opens the engine that the user named, or measures which engine to use."""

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
"""Cypher is kept, whatever an export would take, if Cypher is expected to finish within this many seconds."""

MUCH_QUICKER = 2.0
"""An export is chosen only if it is expected to be more than this many times as quick as Cypher."""

FEW_VISITS = 2_000_000
"""A job that cannot visit more follows than this is not sampled: the sample would only time the server's planning."""

_MEMORY_PER_EXPORT = 2
"""An export is chosen only if the free memory is this many times the export's size. The rest is left for pricing."""

_EXPORTED_BYTES_PER_FOLLOW = 8

# A sample may take a share of the time that it predicts, within limits. A cold server predicts far too much, and so
# earns itself the time to warm up.
_SAMPLE_SHARE = 0.04
_LEAST_SAMPLE_SECONDS = 0.15
_MOST_SECONDS_FOR_CYPHER = 0.6
_MOST_SECONDS_FOR_AN_EXPORT = 4.0

_STILL_FALLING = 0.85
"""The server is still warming up while each estimate is below this share of the estimate before."""

_SAMPLE_TIMEOUT = 3.0
"""One transaction of the Cypher sample may take this many seconds."""

# A sample begins with a few roots that are not timed. Its first timed part has one of these sizes.
_WARM_UP_ROOTS = 2
_FIRST_SIZE_FOR_CYPHER = 8
_FIRST_SIZE_FOR_AN_EXPORT = 256

_NEIGHBOURING_KEYS = 256
"""The sample of an export takes users in groups of about this many neighbouring keys."""


class Needs(NamedTuple):
    """What the books ask of an engine."""

    reserved: Pairs = NO_PAIRS
    """The follows that open runs reserve, which count as present."""
    awaited: int = 0
    """The number of reserved follows that do not exist yet. Such follows can be added only to a copy of the graph."""
    followers: bool = False
    """Whether the source will be asked who followed each root at the time of the search from that root."""


class EngineChoice(NamedTuple):
    engine: Engine
    reason: str
    """The reason completes a sentence that ends in "because"."""


@contextmanager
def open_engine(
    store: Store, users: Users, engine: Engine, work: Iterable[Searches], progress: Progress, needs: Needs
) -> Iterator[Source]:
    """Open a source for the searches in `work`. The engine `auto` chooses between `cypher` and `memory`."""
    work = list(work)
    _refuse_unfit_engine(store, engine, work, needs)
    if engine == "auto":
        progress("Choosing an engine", 0, None)
        engine, reason = _measure_and_choose(store, users, work, needs)
        log.info("Engine: %s, because %s.", engine, reason)

    if engine == "gds":
        with gds_source(store, users, work, progress) as source:
            yield source
    elif engine == "memory":
        yield exported(store, users, progress, needs)
    else:
        yield cypher_source(store, users, noting_followers=needs.followers)


def exported(store: Store, users: Users, progress: Progress, needs: Needs) -> MemoryGraph:
    """Return a copy of the graph in memory, with the reserved follows added."""
    advice = f"Use {option('engine', 'cypher')}."
    if needs.awaited:
        advice = f"Apply, settle or revert the offered runs, and then use {option('engine', 'cypher')}."
    require_memory(_export_bytes(users, count_follows(store)), "An export of this graph", advice)
    return MemoryGraph.of(export(store, users, progress, needs.reserved))


def _refuse_unfit_engine(store: Store, engine: Engine, work: list[Searches], needs: Needs) -> None:
    if needs.awaited and engine in ("cypher", "gds"):
        raise InputError(
            f"The {engine} engine cannot take the books into account, because {_follows_are_awaited(needs)}. Use "
            f"{option('engine', 'memory')}, or first apply, settle or revert those runs."
        )
    if engine == "cypher" and walks_every_path(store, work):
        raise InputError(
            "Under these conditions this server would walk every path, which may never end. "
            f"Use {option('engine', 'memory')}."
        )


def _follows_are_awaited(needs: Needs) -> str:
    return f"open runs reserve follows that do not exist yet ({needs.awaited:,})"


def _measure_and_choose(store: Store, users: Users, work: list[Searches], needs: Needs) -> EngineChoice:
    if needs.awaited:
        return EngineChoice("memory", _follows_are_awaited(needs))
    if walks_every_path(store, work):
        return EngineChoice("memory", "under these conditions the server would walk every path")
    follow_count = count_follows(store)
    root_count = sum(len(searches.roots) for searches in work)
    if root_count * follow_count <= FEW_VISITS:
        return EngineChoice("cypher", "the job is small")
    return choose(
        cypher_seconds=time_cypher(store, users, work),
        export_time=lambda: time_export(store, users),
        export_bytes=_export_bytes(users, follow_count),
    )


def choose(cypher_seconds: float, export_time: Callable[[], float], export_bytes: int) -> EngineChoice:
    """Choose Cypher, unless Cypher would be slow, and an export would be much quicker and fit in memory.

    `export_time` samples the server, so it is called only if the choice depends on its answer.
    """
    cypher_time = f"up to {cypher_seconds:,.1f} s" if math.isfinite(cypher_seconds) else "too long to sample"
    if cypher_seconds <= QUICK_SECONDS:
        return EngineChoice("cypher", f"its searches should take {cypher_time}")
    if _MEMORY_PER_EXPORT * export_bytes > available_memory():
        reason = f"an export of {size_text(export_bytes)} would crowd this machine; Cypher takes {cypher_time}"
        return EngineChoice("cypher", reason)

    export_seconds = export_time()
    reason = f"Cypher would take {cypher_time} and an export about {export_seconds:,.1f} s"
    if MUCH_QUICKER * export_seconds < cypher_seconds:
        return EngineChoice("memory", reason)
    return EngineChoice("cypher", reason)


def _export_bytes(users: Users, follow_count: int) -> int:
    return _EXPORTED_BYTES_PER_FOLLOW * follow_count + footprint(len(users), follow_count)


def time_cypher(store: Store, users: Users, work: Iterable[Searches]) -> float:
    """Estimate the seconds that the Cypher engine would take for all the searches.

    Pricing's bounds will spare the searches of some requesters, but their number is not known beforehand.
    """
    impatient_store = replace(store, timeout=min(store.timeout, _SAMPLE_TIMEOUT))
    source = cypher_source(impatient_store, users)
    random = np.random.default_rng(0)

    def time_searches(searches: Searches) -> float:
        search = partial(source.tally, hops=searches.hops)
        shuffled_roots = random.permutation(searches.roots)
        return _extrapolate(search, shuffled_roots, _FIRST_SIZE_FOR_CYPHER, _MOST_SECONDS_FOR_CYPHER)

    try:
        return sum(time_searches(searches) for searches in work if len(searches.roots))
    except DatabaseError:  # The sample ran out of time or memory. Any other fault will show again.
        return math.inf


def time_export(store: Store, users: Users) -> float:
    """Estimate the seconds that an export would take.

    Like the export itself, the sample asks for groups of neighbouring keys, which the server finds together.
    """
    everyone = np.arange(len(users), dtype=np.int32)
    groups = np.array_split(everyone, 1 + len(users) // _NEIGHBOURING_KEYS)
    group_order = np.random.default_rng(0).permutation(len(groups))
    shuffled_users = np.concatenate([groups[position] for position in group_order])

    def export_follows_of(followers: Indices) -> list[Pairs]:
        return list(follows_by(store, users, followers))

    return _extrapolate(export_follows_of, shuffled_users, _FIRST_SIZE_FOR_AN_EXPORT, _MOST_SECONDS_FOR_AN_EXPORT)


def _extrapolate(work: Callable[[Indices], object], roots: Indices, first_size: int, most_seconds: float) -> float:
    """Estimate the seconds that `work` would take on all the roots.

    The sample times ever larger parts of the roots, and scales up the last part, in which fixed costs weigh the least.
    One pause of the server can spoil the last part, so the part before counts instead if that part was quicker.
    """
    # The server must plan the query before any timing. It has a separate plan for a list of one key, so two are sent.
    work(roots[:_WARM_UP_ROOTS])
    start = _WARM_UP_ROOTS if len(roots) > _WARM_UP_ROOTS else 0
    size = first_size
    previous_estimate = math.inf
    sample_began = time.perf_counter()
    while True:
        part = roots[start : start + size]
        part_began = time.perf_counter()
        work(part)
        part_ended = time.perf_counter()
        estimate = (part_ended - part_began) * len(roots) / len(part)

        start += size
        size *= 2
        is_out_of_time = part_ended - sample_began > _seconds_to_sample(estimate, previous_estimate, most_seconds)
        is_out_of_roots = start + size > len(roots)
        if is_out_of_time or is_out_of_roots:
            return min(previous_estimate, estimate)
        previous_estimate = estimate


def _seconds_to_sample(estimate: float, previous_estimate: float, most_seconds: float) -> float:
    """Return how long a sample may take in all. While the estimate still falls, the server is warming up."""
    if estimate < _STILL_FALLING * previous_estimate:
        return most_seconds
    return float(np.clip(_SAMPLE_SHARE * estimate, _LEAST_SAMPLE_SECONDS, most_seconds))
