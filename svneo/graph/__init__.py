"""What pricing asks of a graph, and the sources that answer it."""
