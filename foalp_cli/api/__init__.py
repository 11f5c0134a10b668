"""The one way to load, solve, plan and act. Both the commands and `public` are built on it."""
