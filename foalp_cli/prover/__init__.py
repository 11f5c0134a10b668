"""Decides whether formulas are consistent, and maximises over those that are."""
