"""Text to syntax trees, with Lark's errors put into the user's terms."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken
from lark.lark import PostLex

from foalp_cli.formats.diagnostics import Diagnostics, suggestion
from foalp_cli.formats.numbers import read_number
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import bundled

Syntax: TypeAlias = Tree[Token]

MAX_NESTING = 100  # formulas are walked by recursion, so more could overflow the stack


@dataclass(frozen=True)
class Language:
    """A grammar, with the keywords that start its statements and an action's clauses."""

    grammar: str
    statements: tuple[str, ...]
    clauses: tuple[str, ...] = ()

    def next_statement(self, text: str, start: int) -> re.Match[str] | None:
        pattern = rf"^[ \t]*({'|'.join(self.statements)})[ \t]+[\w(!~¬∀∃.]"
        return re.compile(pattern, re.I | re.M).search(text, start)

    def lone_keyword(self, line: str) -> re.Match[str] | None:
        return re.fullmatch(
            rf"[ \t]*({'|'.join(self.statements + self.clauses)})[ \t]+", line, re.I
        )


FOMDP = Language(
    "fomdp.lark",
    (
        *("domain", "discount", "sort", "const", "static", "fluent", "table", "function"),
        *("define", "axiom", "action", "event", "ssa", "rCase", "basis", "goal", "bonus"),
    ),
    ("pre", "cost", "pCase", "add", "delete"),
)
INST = Language("inst.lark", ("instance", "objects", "init", "draw", "bonus"))
POLICY = Language(
    "policy.lark", ("policy", "rule", "define", "count", "let", "invariant", "acyclic", "travel")
)

# What to call a terminal that was expected. One stands for each family.
_EXPECTED = {
    "_FORALL": "a formula",
    "NAME": "a name",
    "NUMBER": "a number",
    "UNNAMED": "a number",
    "_CASE": "`case[…]`",
    "_SUM": "`sum`",
    "_AND": "an operator",
    "_IFF": "`<->`",
    "COMMA": "`,`",
    "COLON": "`:`",
    "DOT": "`.`",
    "SEMICOLON": "`;`",
    "LSQB": "`[`",
    "RPAR": "`)`",
    "RSQB": "`]`",
    "_ASSIGN": "`:=`",
    "_THEN": "`=>`",
    "_FOR": "`for`",
    "_BY": "`by`",
    "PLUS": "`+`",
    "_AT_LEAST": "`>=`",
    "_PRE": "`pre`, `cost`, `pCase`, an effect",
    "$END": "a new statement",
}

_ARITHMETIC = re.compile(r"[\w)\]]\s*$")  # before the operator
_NO_ARITHMETIC = (
    "this arithmetic is not supported: a whole number can be compared, changed by a constant as in "
    "`n += 1`, or scaled in a value as in `2 * n`"
)


def parse(diagnostics: Diagnostics, language: Language = FOMDP) -> list[Syntax]:
    """The statements of a text. After an error, the search for more resumes at the next one."""
    if not diagnostics.text.strip():
        raise InputError(f"{diagnostics.name} is empty")
    start = 0
    statements: list[Syntax] = []
    while not diagnostics.is_full:
        parser = load_grammar(language.grammar).parse_interactive(
            diagnostics.text[start:], start="start"
        )
        try:
            tree = parser.resume_parse()
        except (UnexpectedCharacters, UnexpectedToken) as error:
            place, at_end = error.pos_in_stream, False
            if isinstance(error, UnexpectedToken) and error.token.type == "$END":
                place, at_end = error.token.end_pos, True
            place = _explain(diagnostics, language, start + (place or 0), at_end, parser.accepts())
            following = language.next_statement(diagnostics.text, max(place, start + 1))
            if following is None:
                break
            start = following.start()
        else:
            statements = subtrees(tree)
            break
    diagnostics.raise_if_any()
    for statement in statements:
        _check_tokens_and_depth(statement, diagnostics)
    diagnostics.raise_if_any()
    return statements


def subtrees(tree: Syntax) -> list[Syntax]:
    return [child for child in tree.children if isinstance(child, Tree)]


def tokens(tree: Syntax) -> list[Token]:
    return [child for child in tree.children if isinstance(child, Token)]


def offset(node: Syntax | Token) -> int:
    """Where a node's first name or number stands in the text."""
    while isinstance(node, Tree):
        node = next(child for child in node.children if child is not None)
    return node.start_pos or 0


def number_of(token: Token, diagnostics: Diagnostics) -> Fraction:
    try:
        return read_number(token)
    except ValueError as error:
        diagnostics.report(offset(token), str(error))
        return Fraction(0)


@cache
def load_grammar(name: str) -> Lark:
    tokens = _PolicyTokens() if name == POLICY.grammar else None
    return Lark.open(str(bundled("grammars") / name), parser="lalr", postlex=tokens)


class _PolicyTokens(PostLex):
    """A name may have PDDL's `-`, and a rule's first `=>` outside all brackets is no operator."""

    always_accept = ("DASHED",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        depth, is_in_a_condition = 0, False
        for token in stream:
            depth += (token == "(") - (token == ")")
            if token.type.lower().removeprefix("_") in POLICY.statements:
                is_in_a_condition = token.type == "RULE"
            if token == "=>" and is_in_a_condition and not depth:
                token = token.update(type="_THEN")
            yield token.update(type="NAME") if token.type == "DASHED" else token


def _explain(
    diagnostics: Diagnostics, language: Language, place: int, at_end: bool, accepted: set[str]
) -> int:
    """Report a syntax error, and give the offset from which to look for the next statement."""
    text = diagnostics.text
    found = re.match(r"\w{1,40}|.?", text[place : place + 40], re.S)
    word = found.group() if found else ""
    line_start = text.rfind("\n", 0, place) + 1
    around = text[max(0, place - 1) : place + 2]
    if re.fullmatch(r"[0-9],[0-9]", around) and "COMMA" not in accepted:
        diagnostics.report(place, "a number takes a decimal point, not a comma, as in 0.9")
        return place
    if (keyword := language.lone_keyword(text[line_start:place])) and "_AND" in accepted:
        # The keyword was taken for a name, because what came before it still needed one.
        message = f"expected a name or a formula before `{keyword.group(1)}`: something is missing"
        diagnostics.report(line_start + keyword.start(1), message)
        return line_start
    if word in tuple("+-−*/^%") and _ARITHMETIC.search(text[line_start:place]):
        diagnostics.report(place, _NO_ARITHMETIC)
        return place
    if "_AND" in accepted and re.search(r"\bsum\s+$", text[line_start:place], re.I):
        message = "a `sum` is the whole of an `rCase`, a `basis` or a `cost`, and no part of one"
        diagnostics.report(place, f"{message}; write `sum x . case[…]`, with one variable")
        return place
    seen = "the end of the file" if at_end else _quoted(word)
    message = f"expected {_alternatives(accepted)}, but found {seen}"
    if "$END" in accepted and word.casefold() in map(str.casefold, language.clauses):
        message += ", which belongs directly after an action or an event"
    elif "$END" in accepted:
        message += suggestion(word, language.statements + language.clauses * ("_PRE" in accepted))
    diagnostics.report(place, message)
    return line_start if not text[line_start:place].strip() else place


def _alternatives(accepted: set[str]) -> str:
    if "NAME" not in accepted and "_PRE" in accepted:
        accepted = accepted - {"_FORALL"}  # here it would start an effect
    elif "_ADD" in accepted:
        return "`add` or `delete`"
    covered = {"NAME"} if "_FORALL" in accepted else {"_IFF"} if "_AND" in accepted else set()
    covered |= {"PLUS", "_AT_LEAST"} if "_AND" in accepted else set()
    names = [name for terminal, name in _EXPECTED.items() if terminal in accepted - covered]
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _quoted(word: str) -> str:
    return f"`{word}`" if word.isprintable() else f"the character U+{ord(word[0]):04X}"


def _check_tokens_and_depth(statement: Syntax, diagnostics: Diagnostics) -> None:
    for tree, depth in _descend(statement):
        if depth > MAX_NESTING:
            diagnostics.report(offset(statement), f"past the nesting limit of {MAX_NESTING}")
            return
        for token in tokens(tree):
            if token.type == "NAME" and not token.isascii():
                for index, letter in enumerate(token):
                    is_joiner = letter in "_-\u200c\u200d"
                    if unicodedata.category(letter)[0] not in "LMN" and not is_joiner:
                        message = f"{_quoted(letter)} cannot be part of a name"
                        diagnostics.report(offset(token) + index, message)


def _descend(root: Syntax) -> Iterator[tuple[Syntax, int]]:
    pending = [(root, 0)]
    while pending:
        tree, depth = pending.pop()
        yield tree, depth
        pending.extend((child, depth + 1) for child in subtrees(tree))
