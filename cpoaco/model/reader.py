"""From the arguments of FlatZinc's calls to variables and constraints of the typed model."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import filterfalse, groupby

import numpy as np

from cpoaco.arrays import Ints, Objects
from cpoaco.clock import Deadline
from cpoaco.model.alike import Alike, Variables, find_alike
from cpoaco.model.builtins import (
    FALSE,
    TRUE,
    Arithmetic,
    Clause,
    Constraint,
    Element,
    Extreme,
    Function,
    Linear,
    Lookup,
    Member,
    Operation,
    Relation,
    Terms,
    Unknown,
)
from cpoaco.model.expansions import Expansions
from cpoaco.model.families import Family, stays_whole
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
from cpoaco.model.syntax import FlatZincError, integer, set_values
from cpoaco.model.typed import Model, Values

# NumPy reads these in bulk. It would not notice an overflow of longer ones.
_SHORT_INTEGERS = re.compile(r"\[(?:-?\d{1,18}+,)*+-?\d{1,18}\]")
_CAST = call_pattern("bool2int", r"(\w+)", r"(\w+)")
_TEST_FOR_ONE = call_pattern("int_eq_reif", r"(\w+)", "1", r"(\w+)")
_OWN_NAME = re.compile(rf"\b(?!{STEM}\d+_\b)[A-Za-z_]\w*")
# In a list of more characters, NumPy reads the names' numbers more quickly than Python finds them.
_LONG_LIST = 2_000
# A limit up to this size leaves room in 64 bits for the differences between those of a family.
_LARGEST_LIMIT = 2**60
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
        self._deadline = deadline
        self.flat = flat
        self.model = Model(sign=flat.sign)
        self.expand = Expansions(self.model, deadline)
        self._arrays: dict[str, Terms] = {}
        self._tables: dict[str, Ints] = {}
        self._terms: dict[str, int] = {}
        self._factors: dict[str, list[int]] = {}

    def read(self, rules: Mapping[str, Rule], builtin_rules: Mapping[str, Rule]) -> Model:
        """Each constraint is in the place of its call, and a family in that of its first.

        The `builtin_rules` are those of the `rules` that make one constraint at most, and no
        variable but constants.
        """
        flat, model = self.flat, self.model
        self.declare()
        # What each call that was read in a group has become. That is None if it says nothing, or
        # if it is in a family that stands at the place of its first member.
        by_position = np.full(len(flat.constraint_items), None, object)
        is_read = np.zeros(len(by_position), bool)
        for alike in self._deadline.watching(self._alike_calls()):
            is_read[alike.positions] = self._read_alike(builtin_rules, alike, by_position)
        done = 0
        for at in self._deadline.watching(np.flatnonzero(~is_read).tolist()):
            if at > done:
                model.constraints += filter(None, by_position[done:at])
            self._read_one(rules, Call.parse(flat.constraint_items[at]))
            done = at + 1
        model.constraints += filter(None, by_position[done:])
        if flat.objective in model.numbers:
            model.objective = model.numbers[flat.objective]
        for name in flat.outputs:
            # A float or a set among them has no term.
            with contextlib.suppress(ValueError):
                model.printed[name] = self.terms(name)
        return model

    def _read_one(self, rules: Mapping[str, Rule], call: Call) -> None:
        flat, model = self.flat, self.model
        made = self._translate_or_unknown(rules, call)
        model.constraints += made
        if flat.paths:
            model.paths |= dict.fromkeys(made, flat.path_in(call.annotations))
        if call.annotations and made and (name := call.defines) in model.numbers:
            model.definers[model.numbers[name]] = made[-1]

    def _alike_calls(self) -> Iterable[Alike]:
        flat, model = self.flat, self.model
        if flat.paths:
            # Each call has a path of its own.
            return ()
        lows, highs = np.array(model.lows, object), np.array(model.highs, object)
        is_fixed = lows == highs

        def named_in(item: str) -> list[int]:
            terms = (self._terms.get(name, FALSE) for name in _OWN_NAME.findall(item))
            return [term for term in terms if not model.fixed(term)]

        variables = Variables(self._numbering, named_in, is_fixed, (lows == 0) & (highs == 1))
        return find_alike(flat.constraint_items, variables, self._deadline)

    def _read_alike(
        self, builtin_rules: Mapping[str, Rule], alike: Alike, by_position: Objects
    ) -> bool:
        """Read the first call, and copy what it has become for the others.

        False if they have to be read one by one: they are no builtins, name an array of variables,
        or are not understood.
        """
        flat, model = self.flat, self.model
        call = Call.parse(flat.constraint_items[alike.positions[0]])
        # The variables of a named array do not show in the call, and may be among those that do.
        hides_variables = any(
            flat.definitions.get(text, "").startswith("[") and text not in flat.parameter_arrays
            for text in call.arguments
        )
        if hides_variables or call.name not in builtin_rules:
            return False
        constraints = self._translate_or_unknown(builtin_rules, call)
        if not constraints:
            return alike.limits is None
        if not isinstance(first := constraints[0], Function):
            return False
        family = Family(first, alike.columns, defined=model.numbers.get(call.defines or ""))
        if alike.limits is not None:
            if not isinstance(first, Linear):
                return False
            if not (slope := self._slope(builtin_rules, call, first)):
                return False
            family.limits = first.limit + slope * (alike.limits - alike.limits[0])
        if stays_whole(family, model):
            by_position[alike.positions[0]] = family
        else:
            by_position[alike.positions] = np.fromiter(family.take_apart(model), object)
        return True

    def _slope(self, rules: Mapping[str, Rule], call: Call, row: Linear) -> int | None:
        """By how much the row's limit grows with that of its call. None if more than that changes.

        More changes in `b <-> b = 1`, which becomes no row at all, and in `a - b != 0` on
        Booleans, which becomes an equation.
        """
        if row.result in row.terms or abs(row.limit) > _LARGEST_LIMIT:
            return None
        arguments, at = call.arguments.copy(), 2 if "_lin_" in call.name else 1
        arguments[at] = str(int(arguments[at]) + 1)
        (raised,) = self._translate_or_unknown(rules, call._replace(arguments=arguments))
        if isinstance(raised, Linear) and raised.relation == row.relation:
            return raised.limit - row.limit
        return None

    def _translate_or_unknown(self, rules: Mapping[str, Rule], call: Call) -> list[Constraint]:
        try:
            return self.translate(rules[call.name], call)
        except (KeyError, TypeError, ValueError, OverflowError, FlatZincError):
            numbers = self.model.numbers
            return [Unknown(call.name, [numbers[t] for t in self.flat.scope(call) if t in numbers])]

    def translate(self, rule: Rule, call: Call) -> list[Constraint]:
        made = rule(self, *call.arguments)
        return [made] if isinstance(made, Constraint) else list(made or ())

    def declare(self) -> None:
        flat, model, deadline = self.flat, self.model, self._deadline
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
    def _numbering(self) -> Numbering:
        return Numbering(self._terms)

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
        terms = self._numbering.listed(literal[1:-1]) if len(literal) > _LONG_LIST else None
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
