"""Seeded random domains with instances, which draw on every construct that foalp reads."""
