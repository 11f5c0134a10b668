"""Chooses actions."""
