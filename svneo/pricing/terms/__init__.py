"""Plans within spending caps, follow limits and blocks. Read `solve` first; docs/model.md has the mathematics."""
