"""Finding a rule policy from small problems. It only proposes: `synthesis.policy` proves."""
