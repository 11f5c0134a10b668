"""The `.policy` language."""
