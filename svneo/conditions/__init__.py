"""The language of conditions, which every source applies: parsing, reviewing and suggesting. See docs/conditions.md."""
