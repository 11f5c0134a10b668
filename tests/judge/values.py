"""An MDP's states, listed, and what policies earn in them."""

_PRECISION = 1e-11


class Space:
    """The states that some roots lead to. Where an episode has ended, nothing more happens."""

    def __init__(self, mdp, roots=()):
        self.mdp, self.moves, self.goals = mdp, {}, set()
        pending = [*mdp.starts, *roots]
        while pending:
            if (state := pending.pop()) not in self.moves:
                if mdp.is_goal(state):
                    self.goals.add(state)
                self.moves[state] = {} if state in self.goals else mdp.moves(state)
                pending += (t for _, outcomes in self.moves[state].values() for t in outcomes)
        self.dead_ends = {state for state, moves in self.moves.items() if not moves} - self.goals

    def optimal(self):
        return self.returns(self.moves, max)

    def returns(self, allowed, pick):
        """What is still to be earned in each state, by the allowed move that `pick` prefers."""
        rows = {
            state: [self._row(*self.moves[state][move]) for move in moves]
            for state, moves in allowed.items()
        }
        values, change = dict.fromkeys(rows, 0.0), 1
        while change > _PRECISION:
            change = 0
            for state, options in rows.items():
                q = (now + sum(p * values[t] for t, p in later) for now, later in options)
                values[state], before = pick(q, default=0.0), values[state]
                change = max(change, abs(values[state] - before))
        return values

    def q(self, state, move, values):
        now, later = self._row(*self.moves[state][move])
        return now + sum(p * values[t] for t, p in later)

    def at_start(self, values):
        """An episode that starts at the goal is paid at once."""
        starts = self.mdp.starts.items()
        return float(sum(p * (self.mdp.bonus if s in self.goals else values[s]) for s, p in starts))

    def _row(self, reward, outcomes):
        """The step that reaches the goal earns the bonus."""
        paid = reward + sum(p * self.mdp.bonus for t, p in outcomes.items() if t in self.goals)
        return float(paid), [(t, float(p * self.mdp.discount)) for t, p in outcomes.items()]
