"""Represents a first-order MDP (sections 3 and 4.1 of the paper)."""
