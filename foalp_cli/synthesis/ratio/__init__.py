"""Solves a domain that has no discount: it finds a ratio, or says why there is none."""
