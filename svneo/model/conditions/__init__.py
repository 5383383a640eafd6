"""Which users and follows count, as parsed values. See docs/conditions.md."""
