"""Reads what a database holds besides its follows: the users and the market. Read access is enough."""
