"""Extends the paper's model by goals that are sought at the least cost, with no discount."""
