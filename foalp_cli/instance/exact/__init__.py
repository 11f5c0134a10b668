"""Lists the states of a small instance, and solves that explicit MDP."""
