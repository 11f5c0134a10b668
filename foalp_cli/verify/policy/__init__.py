"""The proof that a rule policy reaches the goal, within its bound, in every covered instance."""
