"""Spreads the searches over a Dask cluster. Only the `cluster` extra can import this."""
