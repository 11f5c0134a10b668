"""Translates PPDDL, as docs/ppddl.md states."""
