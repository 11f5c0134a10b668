"""Policies for families of domains, each recognised from the shape of its actions."""
