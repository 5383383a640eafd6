"""What a reader of an experiment's means must also know. The terminal and the figures say the same."""

from collections.abc import Sequence

from svneo.evaluation.tables import Row
from svneo.model.text import counted


def caveats(rows: Sequence[Row]) -> list[str]:
    optima = [row for row in rows if row["search"] == "optimal"]
    markets = counted(rows[0]["markets"], "market")
    notes = []
    if barren := optima[-1]["no_trade"]:
        notes.append(f"The optimum has no trade in {barren:,} of {markets}, which count as 0.")
    if unproven := sum(row["markets"] - row["at_optimum"] for row in optima):
        notes.append(f"The time limit stopped {counted(unproven, 'proof')}; there, shares are of the upper bound.")
    if refusing := [row for row in rows if row["refused"]]:
        counts = ", ".join(f"{row['refused']:,} at budget {row['budget']}" for row in refusing[:3])
        more = sum(row["refused"] for row in refusing[3:])
        rest = f" and {more:,} at larger budgets" if more else ""
        notes.append(f"Of {markets}, brute refused {counts}{rest}, so it has no means there.")
    return notes
