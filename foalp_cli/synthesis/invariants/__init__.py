"""Finds the invariants that a domain's problems have, and proves them."""
