"""Proves the loss bound of a given value function."""
