"""Proposes basis functions."""
