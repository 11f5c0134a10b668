"""Finds what can be known of a domain without solving it."""
