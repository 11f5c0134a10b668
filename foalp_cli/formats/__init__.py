"""Readers and writers. No Lark tree leaves this package."""
