"""Implements many-sorted first-order logic."""
