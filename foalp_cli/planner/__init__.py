"""Makes a plan for one instance: the search proposes it, and the check proves its interval."""
