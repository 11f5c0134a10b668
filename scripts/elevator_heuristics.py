"""The paper's eight heuristic policies for one car, written on foalp's public API.

The basic one opens wherever someone would get on or off, and otherwise heads for the floors where
someone would, without turning back while one lies ahead. Three constraints can be added:

    V   while a VIP waits, stop for no other waiting passenger
    A   never open if that would leave an attended passenger alone in the car
    G   never open if that would put two groups in the car
"""

from dataclasses import dataclass
from random import Random

from foalp_cli import Move, State


@dataclass(frozen=True)
class Heuristic:
    constraints: str

    def __call__(self, state: State, random: Random) -> Move:
        ((car, here),) = state.facts("EAt")
        stops = self._stops(state)
        if here in stops:
            return Move("open", (car,))
        wanted = {"up" if state.holds("Above", floor, here) else "down" for floor in stops}
        onward, back = ("up", "down") if state.holds("GoingUp", car) else ("down", "up")
        # A car that may not turn back yet has to go on first.
        order = [direction for direction in (onward, back) if direction in wanted] + [
            onward
        ] * bool(wanted)
        moves = state.moves()
        return next(
            (Move(direction, (car,)) for direction in order if Move(direction, (car,)) in moves),
            Move("noop"),
        )

    def _stops(self, state: State) -> set[str]:
        destination = {row[0]: row[1] for row in state.facts("Dst")}
        riders = {person for person, _ in state.facts("OnE")}
        waiting = {person: at for person, at in state.facts("PAt") if at != destination[person]}

        def is_allowed(floor: str) -> bool:
            inside = {person for person in riders if destination[person] != floor}
            inside |= {person for person, at in waiting.items() if at == floor}
            alone = len(inside) == 1 and state.holds("Attended", *inside)
            groups = {group for person, group in state.facts("Group") if person in inside}
            return not (
                ("A" in self.constraints and alone) or ("G" in self.constraints and len(groups) > 1)
            )

        calls = {person: floor for person, floor in waiting.items() if is_allowed(floor)}
        urgent = {floor for person, floor in calls.items() if state.holds("VIP", person)}
        pickups = urgent if "V" in self.constraints and urgent else set(calls.values())
        return pickups | set(filter(is_allowed, (destination[person] for person in riders)))
