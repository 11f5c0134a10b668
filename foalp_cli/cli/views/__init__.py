"""Presents results to a person."""
