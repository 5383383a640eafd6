"""Conditions on what files, DataFrames and NetworkX graphs say about their users and follows."""
