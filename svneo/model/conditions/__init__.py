"""Which users and follows count: one small language, which every source applies. See docs/conditions.md."""
