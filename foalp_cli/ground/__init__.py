"""One instance at a time: its states, exact values, policies and simulation."""
