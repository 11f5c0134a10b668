"""What a user should know about a solution besides its numbers."""

from collections.abc import Iterator, Sequence

from foalp_cli.formats.solution.caveats import LOOSE_BOUND, Caveat, caveat
from foalp_cli.formats.solution.loss import Loss
from foalp_cli.model.domain import Domain
from foalp_cli.model.value_range import object_range, value_range
from foalp_cli.prover import tuning as prover_tuning
from foalp_cli.prover.regions import Regions, in_words, proviso
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.settings import Settings
from foalp_cli.verify.model import SoundModel

UNBOUNDED = "The `paper` objective is unbounded on this basis, so `regions` was used."
NOT_AN_AVERAGE = (
    "On this basis the `paper` objective is no average over states, and `regions` gave a smaller "
    "bound, so it was used. `--objective paper` keeps the former."
)
_FOR_ONE_INSTANCE = (
    "If values depend on a count or a distance, no basis is enough: `foalp plan` proves an "
    "interval for one instance, and `--policy search` acts on its plan."
)
_FOR_MANY_OBJECTS = (
    "If values depend on a count, or on how objects are linked, no basis is enough: `foalp plan` "
    "proves an interval for one instance, and `--policy factored` weighs each of its objects."
)
TIMED_OUT = "The time limit cut the work short. This is the best solution that was proved."


def on_model(model: SoundModel, use_models: bool) -> Iterator[str]:
    if use_models and model.consistency.status == "undecided":
        yield (
            "No small state satisfies the axioms, so the prover alone decided. "
            "It did not find them inconsistent."
        )
    if model.set_aside:
        yield (
            "These axioms are not proved to be preserved, so the bound does without them: "
            f"{', '.join(model.set_aside)}."
        )


def on_regions(regions: Regions, domain: Domain) -> Iterator[str]:
    for name, combination in regions.dependent.items():
        equal = in_words(combination) + proviso(name, domain)
        yield f"The basis function `{name}` always equals {equal}, so it is dropped."
    if regions.sampled:
        yield f"The regions are too many to list, so {prover_tuning.SAMPLE_SIZE} were sampled."


def on_reasoning(failures: Sequence[str], undecided: int) -> Iterator[str]:
    if failures:
        yield f"The prover failed on {len(failures)} of its problems: {failures[0]}."
    if undecided:
        yield (
            f"{undecided} partition{'s' * (undecided > 1)} stayed undecided and counted as "
            "possible. The bound is true, but may be looser than it could be."
        )


def on_bound(loss: Loss, domain: Domain, settings: Settings) -> Caveat | None:
    """Where objects earn or cost, a fixed part is small beside a large instance's values."""
    ranges = {sort: object_range(domain, sort) for sort in domain.summed_sorts}
    parts = [(loss.rates[s], *it, f" per {s}") for s, it in ranges.items() if it[0] < it[1]]
    parts = parts or [(loss.fixed, *value_range(domain, dict.fromkeys(ranges, ())), "")]
    # The constant basis function alone gives γ times the range.
    share = min(domain.discount, tuning.MOST_OF_THE_RANGE)
    if all(part > 0 and part >= share * (highest - lowest) for part, lowest, highest, _ in parts):
        _, lowest, highest, unit = parts[0]
        remedies = [] if settings.generate else ["`--generate 6`"]
        remedies += (
            ["`--method sdp`"] if settings.method != "sdp" and not domain.has_sums_or_events else []
        )
        remedies.append("`basis` statements that tell how near a reward is")
        return caveat(
            LOOSE_BOUND,
            f": it is about as large as the whole range of values, {float(lowest):g} "
            f"to {float(highest):g}{unit}, or larger. Try {', or '.join(remedies)}. "
            + (_FOR_MANY_OBJECTS if domain.has_sums_or_events else _FOR_ONE_INSTANCE),
        )
    return None
