"""Coverage-guided fuzzing of the readers. Run by `make fuzz`.

A reader may refuse its input with a FoalpError. Anything else is a crash, and libFuzzer saves it.
An input's first byte picks the reader.
"""

import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["foalp_cli"]):
    from foalp_cli.api.loading import domain_of, read_subject
    from foalp_cli.api.request import Observer, Request
    from foalp_cli.formats.fomdp.reader import read_domain
    from foalp_cli.formats.fomdp.writer import write_domain
    from foalp_cli.formats.inst.reader import read_instance
    from foalp_cli.formats.policy.reader import read_policy
    from foalp_cli.formats.solution.certificate import read_certificate, read_states, read_weights
    from foalp_cli.formats.solution.file import read_solution, write_solution
    from foalp_cli.formats.sources import Source, decode
    from foalp_cli.system.errors import FoalpError

from foalp_cli import solve

ROOT = Path(__file__).parent.parent
NUMBERS = " fluent fuel: -2..9 static most: 0..5\n"
BOXWORLD = read_domain(
    (ROOT / "domains" / "boxworld.fomdp").read_text() + "function f(City): Box" + NUMBERS
)
COURIER = read_domain((ROOT / "domains" / "courier.fomdp").read_text() + NUMBERS)
SMALL = "discount 0.9 sort A fluent P(A) action a(x: A) ssa P(x) <-> do(a(x)) | P(x)"
SMALL += " rCase case[exists x . P(x) : 1]"


def domain(text: str) -> None:
    write_domain(read_domain(text))


def instance(text: str) -> None:
    read_instance(text, BOXWORLD)


def policy(text: str) -> None:
    read_policy(text, COURIER)


def solution(text: str) -> None:
    content = read_solution(text, "fuzzed")
    source = read_domain(content.source)
    read_weights(content, source)
    read_certificate(content, source)
    list(read_states(content, source))


def ppddl(text: str) -> None:
    subject, _ = read_subject(Request.of({}, Observer()), Source("fuzzed", text), proves=False)
    write_domain(domain_of(subject))


def main() -> None:
    def files(pattern: str) -> list[str]:
        return [path.read_text() for path in sorted(ROOT.glob(pattern))]

    values = "\ninit f(rome) = b1, f(paris) = b2, f(berlin) = b1, fuel = -1, most = 3"
    compared = "\ncount low := fuel < most & 2 != fuel\ninvariant fuel >= -1"
    seeds: dict[Callable[[str], None], list[str]] = {
        domain: [SMALL, *files("domains/[bcst]*.fomdp"), *files("tests/cases/*.fomdp")],
        instance: [text + values for text in files("domains/box*.inst")],
        policy: [
            *(text + compared for text in files("domains/*.policy")),
            *files("scripts/policies/[st]*.policy"),
        ],
        solution: [
            write_solution(solve(read_domain(SMALL), time_limit=60)),
            *files("tests/cases/stock-*.json"),
        ],
        ppddl: ["".join(files("tests/ppddl/*.pddl")), *files("tests/cases/pddl/*.pddl")],
    }
    readers = list(seeds)

    def read(data: bytes) -> None:
        with suppress(FoalpError):
            readers[data[0] % len(readers) if data else 0](decode(data[1:], "fuzzed"))

    with tempfile.TemporaryDirectory() as corpus:
        for number, texts in enumerate(seeds.values()):
            for index, text in enumerate(texts):
                Path(corpus, f"{number}-{index}").write_bytes(bytes([number]) + text.encode())
        atheris.Setup([*sys.argv, corpus], read)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
