"""Readers for graphs and markets."""
