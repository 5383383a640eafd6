"""The paper's three algorithms and its baselines."""
