"""An instance with sums and events as a dynamic Bayesian network, with no list of outcomes."""
