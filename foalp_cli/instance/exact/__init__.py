"""Proves the goal probability and the cost of a plan, where there is no discount."""
