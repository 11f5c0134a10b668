"""FOMAX, constraint generation and the error bounds (sections 4.2 and 4.3 of the paper)."""
