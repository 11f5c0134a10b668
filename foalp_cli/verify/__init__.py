"""Checks each kind of claim: a model, a bound and a ratio."""
