"""The plan that a rule policy makes, and shorter ones near it."""
