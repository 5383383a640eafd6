"""What every method needs: price levels, reach, coverage, the deadline, HiGHS and the guard."""
