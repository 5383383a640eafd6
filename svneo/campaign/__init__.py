"""What may be opened, what is billed, and what the books add up to: pure functions on plain values."""
