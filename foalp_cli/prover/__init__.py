"""Decides whether a set of formulas is consistent."""
