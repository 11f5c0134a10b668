"""Extends the paper's model by sums over objects, and by events that happen to each."""
