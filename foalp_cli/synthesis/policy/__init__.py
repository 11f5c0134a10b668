"""Finds the proof of a rule policy, or else a state that shows why there is none."""
