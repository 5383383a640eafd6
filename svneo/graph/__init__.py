"""The questions that pricing asks of a graph (`source.py`), and the sources that answer them."""
