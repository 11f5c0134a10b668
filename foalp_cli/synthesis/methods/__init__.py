"""Holds one module for each way to reach a value function."""
