"""The policy `factored`: greedy on the factored ALP's weights for the instance at hand."""

from random import Random

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.circuit import TooLargeError
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.factored.solution import FactoredSolution, trials_for
from foalp_cli.planner.proof import Starts
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import InputError, Note, ignore


class Factored:
    def __init__(
        self,
        dynamics: Dynamics,
        starts: Starts,
        lifted: LiftedValues,
        seconds: float | None,
        note: Note,
    ) -> None:
        """Raises TooLargeError past a limit. A solve stops short after so many seconds."""
        self._dynamics, self._lifted, self._seconds = dynamics, lifted, seconds
        self.solution = self._latest = self._solved(starts, note)
        """That for the instance's starts."""

    def __call__(self, state: Tables, random: Random) -> Move:
        """An outside event, or a caller, may give a state that calls for a program of its own."""
        for solution in (self.solution, self._latest):
            if move := solution.move(state):
                return move
        try:
            self._latest = self._solved([(1.0, state)], ignore)
        except TooLargeError as error:
            raise InputError(f"`factored` cannot act in a state with more than {error}") from error
        return self(state, random)

    def _solved(self, starts: Starts, note: Note) -> FactoredSolution:
        trials = trials_for(self._dynamics, starts, self._lifted, NEVER)
        return FactoredSolution(trials, self._lifted, Deadline.after(self._seconds), note)
