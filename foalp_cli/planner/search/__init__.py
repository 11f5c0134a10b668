"""Grows a graph of ground states, and proves nothing."""
