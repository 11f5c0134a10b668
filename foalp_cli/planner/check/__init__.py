"""Proves an interval around the optimum of one instance. It imports nothing of the search."""
