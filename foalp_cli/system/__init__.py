"""Wraps the operating system: its files, clock and processes."""
