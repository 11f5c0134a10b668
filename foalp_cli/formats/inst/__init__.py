"""Converts the `.inst` language of instances."""
