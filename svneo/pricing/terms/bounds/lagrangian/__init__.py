"""The Lagrangian bound, which docs/model.md derives under "The bound". Read `search` first."""
