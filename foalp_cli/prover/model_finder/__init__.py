"""Finds finite models with a SAT solver."""
