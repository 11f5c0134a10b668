"""Parses PPDDL text into its sections."""
