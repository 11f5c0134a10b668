"""Holds one thin module for each command."""
