"""Formulas, substitution, simplification, and truth in a finite structure."""
