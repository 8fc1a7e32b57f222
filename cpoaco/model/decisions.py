"""The variables that ants decide, and the slots of values that pheromone lies on."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from cpoaco.arrays import Ints, Mask
from cpoaco.model.flat import Call, FlatModel, Variable
from cpoaco.model.syntax import integer

# A domain of up to this many values has a slot for each; a larger one has `RANGES` slots.
EXACT_VALUES = 256
RANGES = 32
# With very many decisions both limits shrink, to keep a table near this many entries.
TABLE_ENTRIES = 1_000_000


@dataclass(frozen=True, eq=False)
class Slots:
    """How a domain is divided. Decisions that are declared alike share one."""

    # The least value of each slot, and how many values a slot spans.
    starts: Sequence[int]
    span: int
    high: int

    @property
    def contiguous(self) -> bool:
        return self.high - self.starts[0] + 1 == len(self.starts)


class Decisions:
    """The decisions of a model, with their tables padded to one width."""

    def __init__(self, model: FlatModel, names: Sequence[str]) -> None:
        self.model = model
        exact = min(EXACT_VALUES, max(4, TABLE_ENTRIES // max(1, len(names))))
        self.names = list(names)
        # A large model has few kinds of domain, so NumPy copies what is known of each kind.
        numbers = defaultdict[Variable, int](itertools.count().__next__)
        self._kind_of = np.array([numbers[model.variables[name]] for name in names], np.int64)
        self._kinds = [_slots(variable, exact) for variable in numbers]
        self.each = [self._kinds[kind] for kind in self._kind_of.tolist()]
        facts = [(len(own.starts), own.starts[0], own.high, own.span) for own in self._kinds]
        columns = np.array(facts, np.int64).reshape(-1, 4).T.take(self._kind_of, axis=1)
        self.sizes: Ints = columns[0]
        self.lows: Ints = columns[1]
        self.highs: Ints = columns[2]
        self.spans: Ints = columns[3]
        self._holey = np.flatnonzero((self.spans == 1) & (self.highs - self.lows >= self.sizes))

    def __len__(self) -> int:
        return len(self.each)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def valid(self) -> Mask:
        return np.arange(self.sizes.max()) < self.sizes[:, None]

    @cached_property
    def starts(self) -> Ints:
        table = np.zeros((len(self._kinds), self.sizes.max()), dtype=np.int64)
        for row, kind in zip(table, self._kinds, strict=True):
            row[: len(kind.starts)] = kind.starts
        return table[self._kind_of]

    @cached_property
    def leading(self) -> Mask:
        """The decisions that the others tend to follow from, as times follow from a route.

        They are those without large domains; or else all but the last list that the model searches.
        """
        if 0 < (exact := self.spans == 1).sum() < len(self):
            return exact
        lists = [usable(self.model, terms) for terms in _searched_lists(self.model)]
        earlier = {name for names in list(filter(None, lists))[:-1] for name in names}
        leading = np.array([name in earlier for name in self.names])
        return leading if leading.any() else ~leading

    def slots(self, values: Ints) -> Ints:
        slots = (values - self.lows) // self.spans
        for position in self._holey:
            slots[position] = np.searchsorted(self.each[position].starts, values[position])
        return slots

    def start(self) -> tuple[Ints, Ints]:
        """The positions of the decisions that the start names, and the nearest values to its."""
        given = {term: integer(value) for term, value in self.model.start}
        if any(term not in self.index for term in given):
            given |= {number: given[each] for each, number in self._casts() if each in given}
            given |= {each: given[number] for each, number in self._casts() if number in given}
        known = [
            (at, v) for at, name in enumerate(self.names) if (v := given.get(name)) is not None
        ]
        positions = np.array([at for at, _ in known], dtype=np.int64)
        values = [min(self.each[at].high, max(self.each[at].starts[0], v)) for at, v in known]
        return positions, np.array(values, dtype=np.int64)

    def _casts(self) -> Iterator[tuple[str, str]]:
        for item in self.model.constraint_items:
            if item.startswith("constraint bool2int("):
                boolean, *_, number = Call.parse(item).arguments
                yield boolean, number

    def labels(self) -> list[str]:
        """The model's name for each decision; `x[3]` is the third element of x, row by row."""
        labels = {}
        for output in self.model.outputs:
            is_array = self.model.resolve(output).startswith("[")
            for position, term in enumerate(self.model.elements(output), 1):
                labels[term] = f"{output}[{position}]" if is_array else output
        if not all(name in labels for name in self.names):
            for boolean, number in self._casts():
                labels.setdefault(number, labels.get(boolean, number))
        return [labels.get(name, name) for name in self.names]

    def terms_in(self, other: FlatModel) -> list[str | None]:
        """What became of each decision in another compilation of the same source, if that shows."""
        if other is self.model:
            return list(self.names)
        model, twins = self.model, dict[str, str]()
        searched = _searched_lists(model), _searched_lists(other)
        pairs = list(zip(*searched, strict=True)) if len(searched[0]) == len(searched[1]) else []
        for name in model.outputs.keys() & other.outputs.keys():
            # The compiler numbers its own variables anew each time.
            if not name.startswith("X_INTRODUCED"):
                pairs.append((model.elements(name), other.elements(name)))
        if "decisions" in model.marks:
            own, theirs = (each.elements(each.marks["decisions"][0]) for each in (model, other))
            pairs.append((own, theirs))
        for own, theirs in pairs:
            if len(own) == len(theirs):
                twins.update(zip(own, theirs, strict=True))
        return [twins.get(name) for name in self.names]


def find_decisions(model: FlatModel) -> Decisions:
    """The variables that the user named, else the searched ones, else the undefined ones."""
    if "decisions" in model.marks:
        return Decisions(model, usable(model, model.elements(model.marks["decisions"][0])))
    return Decisions(model, searched_variables(model) or _undefined_variables(model))


def searched_variables(model: FlatModel) -> list[str]:
    return usable(model, [term for terms in _searched_lists(model) for term in terms])


def _searched_lists(model: FlatModel) -> list[list[str]]:
    calls = [call for name, call in model.searches() if name in ("int_search", "bool_search")]
    return [model.elements(call[0]) for call in calls if call]


def _undefined_variables(model: FlatModel) -> list[str]:
    free = usable(model, [name for name, each in model.variables.items() if not each.defined])
    return [name for name in free if not model.variables[name].introduced] or free


def usable(model: FlatModel, terms: Sequence[str]) -> list[str]:
    """Each term once, if it is an integer or Boolean with a finite choice of values."""

    @cache
    def has_choice(variable: Variable | None) -> bool:
        return bool(variable and (values := variable.values()) and values[0] < values[-1])

    terms = [term for term in dict.fromkeys(terms) if term != model.objective]
    return [term for term in terms if has_choice(model.variables.get(term))]


def _slots(variable: Variable, exact: int) -> Slots:
    values = variable.values()
    assert values is not None
    low, high, span = values[0], values[-1], 1
    if len(values) > exact:
        span = -(-(high - low + 1) // min(RANGES, exact))
        values = range(low, high + 1, span)
    return Slots(values, span, high)
