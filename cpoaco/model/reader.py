"""From the arguments of FlatZinc's calls to variables and constraints of the typed model."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import filterfalse, groupby

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.model.builtins import (
    FALSE,
    TRUE,
    Arithmetic,
    Clause,
    Constraint,
    Element,
    Extreme,
    Linear,
    Lookup,
    Member,
    Operation,
    Relation,
    Terms,
)
from cpoaco.model.expansions import Expansions
from cpoaco.model.flat import Call, FlatModel, call_pattern
from cpoaco.model.globals import (
    AllDifferent,
    Circuit,
    Count,
    Cumulative,
    Inverse,
    NoOverlap,
    NoOverlap2d,
    Regular,
    Table,
)
from cpoaco.model.numbering import STEM, Numbering
from cpoaco.model.syntax import integer, set_values
from cpoaco.model.typed import Model, Values

# NumPy reads these in bulk. It would not notice an overflow of longer ones.
_SHORT_INTEGERS = re.compile(r"\[(?:-?\d{1,18}+,)*+-?\d{1,18}\]")
_CAST = call_pattern("bool2int", r"(\w+)", r"(\w+)")
_TEST_FOR_ONE = call_pattern("int_eq_reif", r"(\w+)", "1", r"(\w+)")
_OWN_NAME = re.compile(rf"\b(?!{STEM}\d+_\b)[A-Za-z_]\w*")
# In a list of more characters, NumPy reads the names' numbers more quickly than Python finds them.
_LONG_LIST = 2_000
# Takes the reader and the call's arguments. One that returns nothing has expanded the call.
Rule = Callable[..., Constraint | Sequence[Constraint] | Iterator[Constraint] | None]


def term_of(model: Model, flat: FlatModel, text: str) -> int:
    """The variable behind a name or a literal. Raises `ValueError` for a set or a float."""
    if (number := model.numbers.get(text := flat.resolve(text))) is not None:
        return number
    if (value := integer(text)) is None:
        raise ValueError(f"{text[:40]} is no integer or Boolean")
    return model.constant(value)


class Reader:
    def __init__(self, flat: FlatModel, deadline: Deadline) -> None:
        self.deadline = deadline
        self.flat = flat
        self.model = Model(sign=flat.sign)
        self.expand = Expansions(self.model, deadline)
        self._arrays: dict[str, Terms] = {}
        self._tables: dict[str, Ints] = {}
        self._terms: dict[str, int] = {}
        self._factors: dict[str, list[int]] = {}

    def translate(self, rule: Rule, call: Call) -> list[Constraint]:
        made = rule(self, *call.arguments)
        return [made] if isinstance(made, Constraint) else list(made or ())

    def declare(self) -> None:
        flat, model, deadline = self.flat, self.model, self.deadline
        copies = self._copies()
        originals = deadline.watching(filterfalse(copies.__contains__, flat.variables))
        for variable, run in groupby(originals, flat.variables.__getitem__):
            if variable.kind in ("set", "float"):
                model.left_out.add(variable.kind)
            else:
                names = list(run)
                terms = model.variables(len(names), variable.values(), variable.introduced)
                model.numbers.update(zip(names, terms, strict=True))
        for name, original in copies.items():
            model.numbers[name] = model.numbers[original]
            if not flat.variables[name].introduced:
                model.introduced.discard(model.numbers[name])
        aliases = {
            alias: model.numbers[name]
            for alias, name in flat.definitions.items()
            if name in model.numbers
        }
        self._terms = model.numbers | aliases

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(self._terms)

    def variables_named_in(self, item: str) -> list[int]:
        """Those that have names of their own, and no number from MiniZinc."""
        terms = (self._terms.get(name, FALSE) for name in _OWN_NAME.findall(item))
        return [term for term in terms if not self.model.fixed(term)]

    def _copies(self) -> dict[str, str]:
        """A Boolean and the 0/1 variable that mirrors it are one. Originals come before copies."""
        variables = self.flat.variables

        def is_bit(name: str) -> bool:
            return name in variables and variables[name].domain == "0..1"

        casts = self.flat.arguments_of(_CAST)
        numbers = {bit: truth for truth, bit in casts if is_bit(bit) and truth in variables}
        truths = {
            truth: bit
            for bit, truth in self.flat.arguments_of(_TEST_FOR_ONE)
            if is_bit(bit) and bit not in numbers and truth in variables
        }
        return truths | numbers

    def term(self, text: str) -> int:
        if (number := self._terms.get(text)) is None:
            number = self._terms[text] = term_of(self.model, self.flat, text)
        return number

    def terms(self, text: str) -> Terms:
        if text[0] == "[":
            return self._listed_terms(text)
        if text not in self._arrays:
            self._arrays[text] = self._listed_terms(self.flat.resolve(text))
        return self._arrays[text]

    def _listed_terms(self, literal: str) -> Terms:
        if literal == "[]":
            return []
        terms = self.numbering.listed(literal[1:-1]) if len(literal) > _LONG_LIST else None
        if terms is not None:
            return terms.tolist()
        if literal[0] == "[":
            with contextlib.suppress(KeyError):
                # Most lists hold only variables, or numbers that have been seen before.
                return list(map(self._terms.__getitem__, literal[1:-1].split(",")))
        return list(map(self.term, self.flat.elements(literal)))

    def number(self, text: str) -> int:
        return self.flat.integers(text)[0]

    def table(self, text: str) -> Ints:
        if text not in self._tables:
            literal = self.flat.resolve(text)
            if _SHORT_INTEGERS.fullmatch(literal):
                self._tables[text] = np.fromstring(literal[1:-1], np.int64, sep=",")
            else:
                self._tables[text] = np.array(self.flat.integers(text), np.int64)
        return self._tables[text]

    def values(self, text: str) -> Values:
        return set_values(self.flat.resolve(text))

    def compare(self, a: str, b: str, result: str = "true", *, relation: str) -> Linear:
        return self._relate([(1, self.term(a)), (-1, self.term(b))], relation, result)

    def linear(self, a: str, x: str, c: str, result: str = "true", *, relation: str) -> Linear:
        if a not in self._factors:
            self._factors[a] = self.table(a).tolist()
        pairs = [*zip(self._factors[a], self.terms(x), strict=True), (-1, self.term(c))]
        return self._relate(pairs, relation, result)

    def _relate(self, pairs: list[tuple[int, int]], relation: str, result: str) -> Linear:
        strict = relation == "lt"
        kind: Relation = "le" if strict else relation  # type: ignore[assignment]
        return self.model.linear(pairs, kind, -strict, self.term(result))

    def equal_if(self, a: str, b: str, result: str) -> list[Constraint]:
        mirrored = b == "1" and self.term(a) == self.term(result) > TRUE
        return [] if mirrored else [self.compare(a, b, result, relation="eq")]

    def cast(self, boolean: str, number: str) -> list[Constraint]:
        same = self.term(boolean) == self.term(number)
        return [] if same else [self.compare(boolean, number, relation="eq")]

    def clause(self, positive: str, negative: str, result: str = "true") -> Clause:
        return Clause(self.terms(positive), self.terms(negative), self.term(result))

    def conjunction(self, terms: str, result: str) -> Clause:
        if self.term(result) == FALSE:
            return Clause([], self.terms(terms))
        return Clause([], self.terms(terms), self.term(result), negated=True)

    def arithmetic(self, a: str, b: str, result: str, *, operation: Operation) -> Arithmetic:
        return Arithmetic(operation, self.term(a), self.term(b), self.term(result))

    def extreme(self, result: str, terms: str, *, sign: int) -> Extreme:
        return Extreme(sign, self.terms(terms), self.term(result))

    def element(self, index: str, first: str, entries: str, result: str) -> Constraint:
        return self._element(self.term(index), self.number(first), entries, result)

    def _element(self, index: int, first: int, entries: str, result: str) -> Constraint:
        if entries not in self._tables and entries not in self.flat.parameter_arrays:
            terms = self.terms(entries)
            if not all(map(self.model.fixed, terms)):
                return Element(index, first, terms, self.term(result))
            self._tables[entries] = np.array([self.model.lows[t] for t in terms], dtype=np.int64)
        return Lookup(index, first, self.table(entries), self.term(result))

    def element_2d(
        self, row: str, column: str, entries: str, rows: str, columns: str, result: str
    ) -> Iterator[Constraint]:
        down, across = self.values(rows), self.values(columns)
        index = self.model.variable(range(len(down) * len(across)))
        pairs = [(len(across), self.term(row)), (1, self.term(column)), (-1, index)]
        self.model.definers[index] = equation = self.model.linear(
            pairs, "eq", down[0] * len(across) + across[0]
        )
        yield from (equation, Member(self.term(row), down), Member(self.term(column), across))
        yield self._element(index, 0, entries, result)

    def all_different(self, terms: str, exempt: str = "{}") -> AllDifferent:
        return AllDifferent(self.terms(terms), list(self.values(exempt)))

    def circuit(self, first: str, successors: str, *, loops: bool) -> Circuit:
        return Circuit(self.number(first), self.terms(successors), loops)

    def inverse(self, f: str, f_first: str, g: str, g_first: str) -> Inverse:
        return Inverse(self.terms(f), self.number(f_first), self.terms(g), self.number(g_first))

    def rows(self, terms: str, table: str) -> Table:
        return Table(self.terms(terms), self.table(table).reshape(-1, len(self.terms(terms))))

    def regular(self, x: str, _: str, letters: str, moves: str, start: str, end: str) -> Regular:
        table = self.table(moves).reshape(-1, self.number(letters))
        return Regular(self.terms(x), table, self.number(start), list(self.values(end)))

    def count(self, terms: str, wanted: str, result: str, weights: str = "") -> Count:
        own = self.terms(terms)
        each = self.table(weights).tolist() if weights else [1] * len(own)
        return Count(own, each, self.term(wanted), self.term(result))

    def cardinalities(self, terms: str, cover: str, counts: str) -> Iterator[Count]:
        own = self.terms(terms)
        for wanted, count in zip(self.terms(cover), self.terms(counts), strict=True):
            yield Count(own, [1] * len(own), wanted, count)

    def loads(self, loads: str, bins: str, weights: str, first: str) -> Iterator[Constraint]:
        own, each, model = self.terms(bins), self.table(weights).tolist(), self.model
        numbers = range(self.number(first), self.number(first) + len(self.terms(loads)))
        for term in own:
            if model.lows[term] not in numbers or model.highs[term] not in numbers:
                yield Member(term, numbers)
        for number, load in zip(numbers, self.terms(loads), strict=True):
            yield Count(own, each, model.constant(number), load)

    def lex(self, first: str, second: str, *, strict: bool) -> None:
        self.expand.lex(self.terms(first), self.terms(second), strict)

    def value_precede(self, terms: str, earlier: str, later: str) -> None:
        self.expand.value_precede(self.terms(terms), self.term(earlier), self.term(later))

    def nvalue(self, count: str, terms: str) -> None:
        self.expand.nvalue(self.term(count), self.terms(terms))

    def no_overlap(self, starts: str, lengths: str, present: str = "") -> NoOverlap:
        own = self.terms(starts)
        return NoOverlap(
            own, self.terms(lengths), self.terms(present) if present else [TRUE] * len(own)
        )

    def no_overlap_2d(self, x: str, dx: str, y: str, dy: str, present: str = "") -> NoOverlap2d:
        return NoOverlap2d(self.no_overlap(x, dx, present), self.no_overlap(y, dy, present))

    def cumulative(self, s: str, d: str, usage: str, limit: str, present: str = "") -> Cumulative:
        tasks = self.no_overlap(s, d, present)
        amounts = self.terms(usage)
        return Cumulative(tasks.starts, tasks.lengths, tasks.present, amounts, self.term(limit))
