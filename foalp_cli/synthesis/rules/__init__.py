"""Iterates the first-order Bellman backup: symbolic dynamic programming (section 3.4)."""
