"""Represents one instance as a ground MDP (section 2)."""
