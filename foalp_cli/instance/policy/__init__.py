"""Follows a rule policy in an instance, with nothing grounded."""
