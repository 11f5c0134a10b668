"""Whether a set of formulas is consistent: small worlds say yes, a prover says no."""
