"""From FlatZinc's names and arguments to the typed model."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import NEVER, Deadline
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
    Parity,
    Relation,
    Terms,
    Unknown,
)
from cpoaco.model.expansions import Expansions
from cpoaco.model.flat import Call, FlatModel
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
from cpoaco.model.syntax import FlatZincError, integer, set_values, split_flat
from cpoaco.model.typed import Model, Values


def read(flat: FlatModel, deadline: Deadline = NEVER) -> Model:
    """It is read once for each compilation."""
    if "typed" not in flat.readings:
        flat.readings["typed"] = _Reader(flat, deadline).read()
    return flat.readings["typed"]


def readable(flat: FlatModel) -> bool:
    """Whether the typed model would cover all of it, at a glance."""
    names = {item[len("constraint ") : item.find("(")].strip() for item in flat.constraint_items}
    kinds = {variable.kind for variable in flat.variables.values()}
    return names <= RULES.keys() and kinds <= {"int", "bool"}


def term_of(model: Model, flat: FlatModel, text: str) -> int:
    """The variable behind a name or a literal. Raises `ValueError` for a set or a float."""
    if (number := model.numbers.get(text := flat.resolve(text))) is not None:
        return number
    if (value := integer(text)) is None:
        raise ValueError(f"{text[:40]} is no integer or Boolean")
    return model.constant(value)


def declared_arrays(model: Model, flat: FlatModel) -> list[Ints]:
    """The variables of each array that the model prints, in its shape."""
    arrays = []
    for name, output in flat.outputs.items():
        if output.shape and (texts := flat.elements(name)):
            shape = [len(set_values(axis)) for axis in split_flat(output.shape)]
            arrays.append(np.reshape([term_of(model, flat, text) for text in texts], shape))
    return arrays


class _Reader:
    def __init__(self, flat: FlatModel, deadline: Deadline) -> None:
        self._deadline = deadline
        self.flat = flat
        self.model = Model(sign=flat.sign)
        self.expand = Expansions(self.model, deadline)
        self._arrays: dict[str, Terms] = {}
        self._tables: dict[str, Ints] = {}
        self._terms: dict[str, int] = {}

    def read(self) -> Model:
        flat, model, deadline = self.flat, self.model, self._deadline
        calls = list(flat.calls(deadline))
        self._declare(calls, deadline)
        for call in deadline.watching(calls):
            try:
                made = RULES[call.name](self, *call.arguments)
                made = [made] if isinstance(made, Constraint) else list(made or ())
            except (KeyError, TypeError, ValueError, OverflowError, FlatZincError):
                known = [model.numbers[t] for t in flat.scope(call) if t in model.numbers]
                made = [Unknown(call.name, known)]
            model.constraints += made
            if made and call.annotations and (name := call.defines) in model.numbers:
                model.definers[model.numbers[name]] = made[-1]
        if flat.objective in model.numbers:
            model.objective = model.numbers[flat.objective]
        for text in (text for name in flat.outputs for text in flat.elements(name)):
            if integer(text) is not None:
                self.term(text)
        return model

    def _declare(self, calls: Sequence[Call], deadline: Deadline) -> None:
        flat, model = self.flat, self.model
        originals = {
            call.arguments[1]: call.arguments[0] for call in calls if call[0] == "bool2int"
        }
        copies = []
        for name, variable in deadline.watching(flat.variables.items()):
            if variable.kind in ("set", "float"):
                model.left_out.add(variable.kind)
            elif variable.domain == "0..1" and originals.get(name) in flat.variables:
                copies.append(name)
            else:
                model.numbers[name] = model.variable(variable.values(), variable.introduced)
        for name in copies:
            model.numbers[name] = model.numbers[originals[name]]
            if not flat.variables[name].introduced:
                model.introduced.discard(model.numbers[name])
        self._terms = model.numbers.copy()

    def term(self, text: str) -> int:
        if (number := self._terms.get(text)) is None:
            number = self._terms[text] = term_of(self.model, self.flat, text)
        return number

    def terms(self, text: str) -> Terms:
        if text[0] == "[":
            return list(map(self.term, self.flat.elements(text)))
        if text not in self._arrays:
            self._arrays[text] = list(map(self.term, self.flat.elements(text)))
        return self._arrays[text]

    def number(self, text: str) -> int:
        return self.flat.integers(text)[0]

    def table(self, text: str) -> Ints:
        if text not in self._tables:
            literal = self.flat.resolve(text)
            plain = literal[1:2].isdigit() and not any(letter in literal for letter in "etxo.")
            numbers = literal[1:-1].split(",") if plain else self.flat.integers(text)
            self._tables[text] = np.array(numbers, dtype=np.int64)
        return self._tables[text]

    def values(self, text: str) -> Values:
        return set_values(self.flat.resolve(text))

    def compare(self, a: str, b: str, result: str = "true", *, relation: str) -> Linear:
        return self._relate([(1, self.term(a)), (-1, self.term(b))], relation, result)

    def linear(self, a: str, x: str, c: str, result: str = "true", *, relation: str) -> Linear:
        pairs = [*zip(self.table(a).tolist(), self.terms(x), strict=True), (-1, self.term(c))]
        return self._relate(pairs, relation, result)

    def _relate(self, pairs: list[tuple[int, int]], relation: str, result: str) -> Linear:
        strict = relation == "lt"
        kind: Relation = "le" if strict else relation  # type: ignore[assignment]
        return self.model.linear(pairs, kind, -strict, self.term(result))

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


# Takes the reader and the call's arguments. One that returns nothing has expanded the call.
Rule = Callable[..., Constraint | Sequence[Constraint] | Iterator[Constraint] | None]

BUILTINS: dict[str, Rule] = {
    **{
        f"{kind}{shape}_{relation}{form}": partial(rule, relation=relation)
        for shape, rule in (("", _Reader.compare), ("_lin", _Reader.linear))
        for kind in ("int", "bool")
        for relation in ("eq", "ne", "le", "lt")
        for form in ("", "_reif")
    },
    **{
        f"array_{var}{kind}_element": lambda r, index, x, c: r.element(index, "1", x, c)
        for var in ("", "var_")
        for kind in ("int", "bool")
    },
    "bool2int": _Reader.cast,
    "bool_not": partial(_Reader.compare, relation="ne"),
    "bool_xor": partial(_Reader.compare, relation="ne"),
    "bool_and": lambda r, a, b, c: r.conjunction(f"[{a},{b}]", c),
    "bool_or": lambda r, a, b, c: r.clause(f"[{a},{b}]", "[]", c),
    "bool_clause": _Reader.clause,
    "bool_clause_reif": _Reader.clause,
    "array_bool_and": _Reader.conjunction,
    "array_bool_or": lambda r, terms, c: r.clause(terms, "[]", c),
    "array_bool_xor": lambda r, terms: Parity(r.terms(terms)),
    "set_in": lambda r, x, values: Member(r.term(x), r.values(values)),
    "set_in_reif": lambda r, x, values, c: Member(r.term(x), r.values(values), r.term(c)),
    "int_plus": lambda r, a, b, c: r.linear("[1,1]", f"[{a},{b}]", c, relation="eq"),
    "int_times": partial(_Reader.arithmetic, operation="times"),
    "int_div": partial(_Reader.arithmetic, operation="div"),
    "int_mod": partial(_Reader.arithmetic, operation="mod"),
    "int_abs": lambda r, a, c: r.arithmetic(a, "0", c, operation="abs"),
    "int_max": lambda r, a, b, c: r.extreme(c, f"[{a},{b}]", sign=1),
    "int_min": lambda r, a, b, c: r.extreme(c, f"[{a},{b}]", sign=-1),
    "array_int_maximum": partial(_Reader.extreme, sign=1),
    "array_int_minimum": partial(_Reader.extreme, sign=-1),
}
# Those that the library `mzn/cp-sat` keeps whole.
GLOBALS: dict[str, Rule] = {
    "sat_all_different_int": _Reader.all_different,
    "sat_all_different_except": _Reader.all_different,
    "sat_circuit": partial(_Reader.circuit, loops=False),
    "sat_subcircuit": partial(_Reader.circuit, loops=True),
    "sat_count": _Reader.count,
    "sat_loads": _Reader.loads,
    "sat_table_int": _Reader.rows,
    "sat_regular": _Reader.regular,
    "sat_inverse": _Reader.inverse,
    "sat_cumulative": _Reader.cumulative,
    "sat_no_overlap": _Reader.no_overlap,
    "sat_no_overlap_2d": _Reader.no_overlap_2d,
    "sat_nvalue": _Reader.nvalue,
    "sat_value_precede": _Reader.value_precede,
    **{
        f"sat_lex_{relation}_{kind}": partial(_Reader.lex, strict=relation == "less")
        for relation in ("less", "lesseq")
        for kind in ("int", "bool")
    },
}
# Gecode 6.2 gets these from `mzn/gecode-6.2`. Later versions keep the prefix `fzn`.
_RENAMED: dict[str, Rule] = {
    "all_different_int": _Reader.all_different,
    "nvalue": _Reader.nvalue,
    "among": lambda r, n, x, values: r.expand.among(r.term(n), r.terms(x), r.values(values)),
    "all_equal_int": lambda r, x: r.expand.chain(r.terms(x), "eq"),
    **dict.fromkeys(
        ["increasing_int", "increasing_bool"], lambda r, x: r.expand.chain(r.terms(x), "le")
    ),
    **dict.fromkeys(
        ["decreasing_int", "decreasing_bool"], lambda r, x: r.expand.chain(r.terms(x)[::-1], "le")
    ),
    **dict.fromkeys(
        ["member_int", "member_bool"], lambda r, x, y: r.expand.member(r.terms(x), r.term(y))
    ),
}
# Gecode's names for the same, so that most models are compiled only once.
_GECODE: dict[str, Rule] = {
    **{f"{prefix}_{name}": rule for name, rule in _RENAMED.items() for prefix in ("gecode", "fzn")},
    **{
        f"{prefix}array_{kind}_{relation}": partial(_Reader.lex, strict=relation == "lt")
        for prefix in ("gecode_", "")
        for relation in ("lt", "lq")
        for kind in ("int", "bool")
    },
    "all_different_int": _Reader.all_different,
    "gecode_precede": _Reader.value_precede,
    "gecode_circuit": partial(_Reader.circuit, loops=False),
    "gecode_count": _Reader.count,
    "gecode_global_cardinality": _Reader.cardinalities,
    "gecode_bin_packing_load": _Reader.loads,
    "gecode_table_int": _Reader.rows,
    "gecode_table_bool": _Reader.rows,
    "gecode_regular": _Reader.regular,
    "gecode_inverse_offsets": lambda r, f, g_first, g, f_first: r.inverse(f, f_first, g, g_first),
    "gecode_cumulatives": _Reader.cumulative,
    "gecode_schedule_unary": _Reader.no_overlap,
    "gecode_gecode_schedule_unary": _Reader.no_overlap,
    "gecode_nooverlap": _Reader.no_overlap_2d,
    **dict.fromkeys(["gecode_int_element", "gecode_bool_element"], _Reader.element),
    **dict.fromkeys(["gecode_int_element2d", "gecode_bool_element2d"], _Reader.element_2d),
}
_CHUFFED: dict[str, Rule] = {
    **dict.fromkeys(["chuffed_cumulative", "chuffed_cumulative_vars"], _Reader.cumulative),
    "chuffed_disjunctive_strict": _Reader.no_overlap,
}
RULES = BUILTINS | GLOBALS | _GECODE | _CHUFFED
