"""The proven optimum of a market without terms."""
