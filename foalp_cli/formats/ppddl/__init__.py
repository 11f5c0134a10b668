"""PPDDL: from its text to domains and instances. docs/ppddl.md states the translation."""
