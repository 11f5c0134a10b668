"""Translates an action's effect into choices, costs and events."""
