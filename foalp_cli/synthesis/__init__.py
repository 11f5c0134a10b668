"""Runs the stages of a solve in order."""
