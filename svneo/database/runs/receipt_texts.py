"""Turns a receipt into two texts, and back. `graph/receipt.py` explains the lists.

`viewers` is a JSON list of the viewers' keys. Everywhere else a viewer is a position in that list, so erasing a user
changes only this text.

`receipt` is a JSON object with the lists `reach`, `own`, `shared`, `sharing` and `singled_out`. Each has the `sizes` of
its rows, and all rows' `members` in ascending order within a row. Both are *packed* numbers. The receipt covers the
follows that the run sold.

To pack numbers, each is replaced by its difference from the number before, modulo 2^32. The lowest bytes of all the
differences come first, and the highest bytes last. The bytes are compressed with zlib, and written in Base64.

A run that was settled in format 3 has no receipt, but may have the text `audiences`. It has an entry for that run, and
for each earlier open run with the same requesters, under the run's id.

- `follows`: A digit for each planned follow, which is 1 if the follow counted and 0 otherwise.
- `viewers`: Rows of a supplier's position and that supplier's reach.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from svneo.database.runs.ledger import as_json
from svneo.graph.adjacency import Adjacency
from svneo.graph.receipt import Receipt, Seen
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.books import Entry
from svneo.model.users import UserId

_BYTES_PER_NUMBER = 4
_QUICKEST_COMPRESSION = 1


def pack_numbers(numbers: Indices | Counts) -> str:
    """Return whole numbers below 2^31 as text, which is short if the numbers ascend in small steps.

    >>> unpack_numbers(pack_numbers(np.array([7, 9, 70_000, 2]))).tolist()
    [7, 9, 70000, 2]
    """
    differences = np.diff(numbers.astype(np.int32), prepend=np.int32(0)).astype("<i4")
    lowest_bytes_first = differences.view(np.uint8).reshape(-1, _BYTES_PER_NUMBER).T
    return base64.b64encode(zlib.compress(lowest_bytes_first.tobytes(), _QUICKEST_COMPRESSION)).decode()


def unpack_numbers(text: str) -> Indices:
    lowest_bytes_first = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
    differences = lowest_bytes_first.reshape(_BYTES_PER_NUMBER, -1).T.copy().view("<i4")
    return np.cumsum(differences, dtype=np.int32)


def encode_viewers(receipt: Receipt) -> str:
    return as_json(receipt.viewers.tolist())


def encode_receipt(receipt: Receipt) -> str:
    lists = {"reach": receipt.reach, **receipt.seen._asdict(), "singled_out": receipt.singled_out}
    return as_json({name: _pack_rows(rows.sorted()) for name, rows in lists.items()})


def decode_receipt(text: str, viewers_text: str, run: Entry) -> Receipt:
    lists = {name: _unpack_rows(fields) for name, fields in json.loads(text).items()}
    seen = Seen(lists["own"], lists["shared"], lists["sharing"])
    viewers = np.array(json.loads(viewers_text), object)
    return Receipt(viewers, run.follows, run.held, lists["reach"], seen, lists["singled_out"])


def _pack_rows(rows: Adjacency) -> dict[str, str]:
    return {"sizes": pack_numbers(rows.sizes), "members": pack_numbers(rows.members)}


def _unpack_rows(fields: Mapping[str, str]) -> Adjacency:
    return Adjacency.of_sizes(unpack_numbers(fields["sizes"]).astype(np.int64), unpack_numbers(fields["members"]))


def decode_audiences(text: str, run: Entry, rival: Entry) -> Receipt | None:
    """Return a stand-in for the receipt of a run that was settled in format 3, which serves only to bill its `rival`.

    The stand-in may have too many viewers, because format 3 did not record who saw a requester already. If the rival is
    the earlier run, the stand-in lacks the viewers whom the rival brought then. Without that record, None is returned.
    """
    records = json.loads(text)
    is_rival_earlier = rival.opening_order < run.opening_order
    if is_rival_earlier and rival.id not in records:
        return None
    of_rival: dict[str, Any] = (
        records[rival.id] if is_rival_earlier else {"follows": "0" * len(rival.follows), "viewers": []}
    )
    reach_rows = [*records[run.id]["viewers"], *of_rival["viewers"]]
    viewers = list(dict.fromkeys(chain.from_iterable(reach for _, reach in reach_rows)))
    position_of = {viewer: position for position, viewer in enumerate(viewers)}

    seen = Seen(
        own=Adjacency.empty(len(run.follows.requesters)),
        shared=_recorded_reach(of_rival, rival, position_of),
        sharing=_suppliers_in_rival(run, rival, _as_mask(of_rival["follows"])),
    )
    reach = _recorded_reach(records[run.id], run, position_of)
    return Receipt(np.array(viewers, object), run.follows, run.held, reach, seen, Adjacency.empty(len(run.follows)))


def _recorded_reach(record: Mapping[str, Any], run: Entry, position_of: Mapping[UserId, int]) -> Adjacency:
    reach_by_supplier = dict(record["viewers"])
    return Adjacency.of_rows(
        np.array([position_of[viewer] for viewer in reach_by_supplier.get(supplier, ())], np.int32)
        for supplier in range(len(run.follows.suppliers))
    )


def _suppliers_in_rival(run: Entry, rival: Entry, counted: Mask) -> Adjacency:
    """Return, for each requester of the run, the positions of the suppliers of its counted follows in the rival."""
    follows = rival.follows.only(counted)
    spans = dict(zip(follows.requesters, follows.requester_spans(), strict=True))
    return Adjacency.of_rows(follows.supplier_of[slice(*spans.get(user, (0, 0)))] for user in run.follows.requesters)


def _as_mask(digits: str) -> Mask:
    mask: Mask = np.frombuffer(digits.encode(), np.uint8) != ord("0")
    return mask
