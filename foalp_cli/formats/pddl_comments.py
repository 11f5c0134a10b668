"""What a translation records of its PDDL, in lines such as `#pddl action pick_up pick-up`.

Those are its spelling and its terms. They are comments, since they are no part of the MDP.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

from foalp_cli.logic.syntax import FALSE, TRUE
from foalp_cli.model.domain import Domain, PddlTerms
from foalp_cli.model.goals import goal_schemas
from foalp_cli.model.spelling import VARS, Spelling

Words: TypeAlias = Iterable[tuple[tuple[str, str], str]]

_LINE = re.compile(r"^[^\S\n]*#pddl[^\S\n]+(\w+)[^\S\n]+(\S+)[^\S\n]+([^\s();]+)[^\S\n]*$", re.M)
_REWARDS, _GUARD = ("terms", "requires-rewards"), ("terms", "cost-guard")

# Earlier releases kept the terms in these names, and wrote the goal with relations of this form.
_OLD_REWARDS, _OLD_GUARD = "RequiresRewards", "OnlyGoalCounts"
_OLD_GOAL = re.compile(r"Goal(Not)?_\w+|Goal[0-9]+|NoGoal")


def read_spelling(text: str) -> Spelling:
    words = {(kind, name): word for kind, name, word in _LINE.findall(text) if kind != "terms"}
    is_count = re.compile("[0-9]{1,9}").fullmatch
    return Spelling({key: it for key, it in words.items() if key[0] != VARS or is_count(it)})


def with_pddl_comments(domain: Domain, text: str) -> Domain:
    domain = replace(domain, spelling=read_spelling(text))
    words = {(kind, name): word for kind, name, word in _LINE.findall(text)}
    if _REWARDS in words:
        guard = words.get(_GUARD) if words.get(_GUARD) in domain.signature.names else None
        return replace(domain, pddl=PddlTerms(words[_REWARDS] == "true", guard))
    record = next((it for it in domain.definitions if it.name == _OLD_REWARDS), None)
    if record is None or not (domain.spelling or _has_a_translated_goal(domain)):
        return domain
    guard = _OLD_GUARD if _OLD_GUARD in domain.signature.names else None
    kept = [it for it in domain.definitions if it is not record or text.count(_OLD_REWARDS) > 1]
    return replace(domain, definitions=tuple(kept), pddl=PddlTerms(record.body == TRUE, guard))


def terms_as_words(terms: PddlTerms | None) -> Words:
    if terms:
        yield _REWARDS, str(terms.requires_rewards).lower()
        yield from [(_GUARD, terms.cost_guard)] if terms.cost_guard else []


def write_comments(words: Words) -> str:
    lines = "".join(f"#pddl {kind} {name} {word}\n" for (kind, name), word in words)
    return lines and f"\n{lines}"


def is_an_earlier_translation(old: str, new: str) -> bool:
    """Whether they differ only in how, or whether, they record their PDDL."""

    def statements(text: str) -> Iterator[str]:
        lines = _LINE.sub("", text).splitlines()
        return (line for line in lines if line and not line.startswith(f"define {_OLD_REWARDS} "))

    is_recorded = set(_LINE.findall(old)) <= set(_LINE.findall(new))
    return is_recorded and list(statements(old)) == list(statements(new))


def _has_a_translated_goal(domain: Domain) -> bool:
    parts = domain.goal.parts if domain.goal else ()
    named = [schema for schema in goal_schemas(domain) if _OLD_GOAL.fullmatch(schema.relation)]
    return parts == (FALSE,) or 0 < len(named) == len(parts)
