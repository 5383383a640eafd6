"""Plans for a whole market: thousands of suppliers, with a few follows each. See docs/model.md."""
