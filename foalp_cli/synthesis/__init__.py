"""Whatever proposes: weights, basis functions, rules and invariants."""
