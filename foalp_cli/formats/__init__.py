"""Converts files to values and back. No Lark tree leaves this package."""
