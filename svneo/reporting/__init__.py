"""A result as text, statements, a page and figures."""
