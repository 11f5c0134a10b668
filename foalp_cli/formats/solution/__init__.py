"""Converts solution files."""
