"""A second opinion on what a file means, written from docs/language.md and docs/ppddl.md.

Nothing here imports foalp: it shares only the grammar files. It is slow, and reads only files that
are well formed. A state is the set of its true atoms, each a tuple such as ("On", "a", "b").

`fomdp.Instance` and `ppddl.Problem` are MDPs, which `values` solves, or `paths` if there is no
discount. An MDP has `discount`,
`has_goal`, `bonus`, `starts` as state → probability, `is_goal(state)`, and `moves(state)` as
move → (reward, state → probability). `policy` follows a rule policy in an `fomdp.Instance`.
"""
