"""Translates one instance to a propositional task, once."""
