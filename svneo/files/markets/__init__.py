"""Markets from tables."""
