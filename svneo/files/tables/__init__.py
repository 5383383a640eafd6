"""Rows and columns, whatever they are stored in. A new kind of table goes here, and serves graphs and markets alike."""
