"""Plans for a small budget: a team of a few suppliers, with many follows each. See docs/model.md."""
