"""Estimates what a policy earns in an instance."""
