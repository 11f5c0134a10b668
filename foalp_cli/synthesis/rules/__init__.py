"""Finds rules that cover all states: for a bound, for a ratio and for a decision list."""
