"""Converts the `.fomdp` language of domains."""
