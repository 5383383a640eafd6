"""Changes users, follows and the market, in batches under one lock."""
