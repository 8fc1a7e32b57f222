"""Writing CP-SAT's model as protobuf text, which it reads in bulk far faster than call by call.

A reference is the number of one of CP-SAT's variables. The first are those of the typed model.
"""

from collections.abc import Iterable, Sequence

from cpoaco.clock import Deadline
from cpoaco.model.builtins import FALSE, TRUE

LEAST, MOST = -(2**63), 2**63 - 1
# Sorted ranges with gaps between them, flattened: low, high, low, high...
Domain = list[int]


def ranges(values: range | Sequence[int]) -> Domain:
    if isinstance(values, range):
        return [values[0], values[-1]] if values else []
    domain: Domain = []
    for value in values:
        if domain and domain[-1] == value - 1:
            domain[-1] = value
        else:
            domain += [value, value]
    return domain


def complement(domain: Domain) -> Domain:
    ends = [LEAST, *(end + (1 if at % 2 else -1) for at, end in enumerate(domain)), MOST]
    pairs = zip(ends[::2], ends[1::2], strict=True)
    return [end for low, high in pairs if low <= high for end in (low, high)]


def negated(literal: int) -> int:
    return -literal - 1


class Proto:
    def __init__(self, domains: list[Domain], idle: set[int], deadline: Deadline) -> None:
        """`idle` has the literals that need not imply what they stand for."""
        self.domains = domains
        self.constraints: list[str] = []
        self._idle = idle
        self._deadline = deadline
        self._equalities: dict[tuple[int, int], int] = {}

    def needs(self, literal: int) -> bool:
        return literal not in self._idle

    def variable(self, domain: Domain) -> int:
        if not domain:
            self.clause([])
        self.domains.append(domain or [0, 0])
        return len(self.domains) - 1

    def boolean(self) -> int:
        return self.variable([0, 1])

    def bounds(self, reference: int) -> tuple[int, int]:
        return self.domains[reference][0], self.domains[reference][-1]

    def values(self, reference: int, low: int, high: int) -> list[int]:
        """Those of its domain from `low` to `high`."""
        domain = self.domains[reference]
        pairs = zip(domain[::2], domain[1::2], strict=True)
        return [v for first, last in pairs for v in range(max(first, low), min(last, high) + 1)]

    def expression(self, reference: int, factor: int = 1, offset: int = 0) -> str:
        low, high = self.bounds(reference)
        if low == high:
            return f"{{offset:{factor * low + offset}}}"
        return f"{{vars:{reference} coeffs:{factor} offset:{offset}}}"

    def expressions(self, references: Iterable[int], factor: int = 1) -> str:
        return f"[{','.join(self.expression(each, factor) for each in references)}]"

    def post(self, kind: str, fields: str, only_if: Sequence[int] = ()) -> int:
        """Returns the number of the constraint, by which others refer to an interval."""
        # One global may come to millions of constraints.
        if len(self.constraints) % 1024 == 0:
            self._deadline.check()
        condition = f"enforcement_literal:{list(only_if)} " if only_if else ""
        self.constraints.append(f"constraints{{{condition}{kind}{{{fields}}}}}\n")
        return len(self.constraints) - 1

    def clause(self, literals: list[int], only_if: Sequence[int] = ()) -> None:
        self.post("bool_or", f"literals:{literals}", only_if)

    def linear(
        self,
        factors: Sequence[int],
        references: Sequence[int],
        domain: Domain,
        only_if: Sequence[int] = (),
    ) -> None:
        if domain:
            self.post("linear", f"vars:{references} coeffs:{factors} domain:{domain}", only_if)
        else:
            self.clause([], only_if)

    def reify(
        self, factors: Sequence[int], references: Sequence[int], domain: Domain, holds: int
    ) -> None:
        if holds == TRUE:
            return self.linear(factors, references, domain)
        # CP-SAT reads the encoding of a variable from the full equivalences.
        if self.needs(holds) or len(references) == 1:
            self.linear(factors, references, domain, [holds])
        if self.needs(negated(holds)) or len(references) == 1:
            self.linear(factors, references, complement(domain), [negated(holds)])

    def equals(self, reference: int, value: int) -> int:
        """A literal for `reference = value`."""
        if (key := (reference, value)) not in self._equalities:
            self._equalities[key] = self.boolean()
            self.reify([1], [reference], [value, value], self._equalities[key])
        return self._equalities[key]

    def same(self, first: int, second: int) -> int:
        """A literal for `first = second`."""
        low, high = self.bounds(second)
        if low == high:
            return self.equals(first, low) if self.values(first, low, high) else FALSE
        self.reify([1, -1], [first, second], [0, 0], literal := self.boolean())
        return literal

    def text(self) -> Iterable[str]:
        yield from (f"variables{{domain:{domain}}}\n" for domain in self.domains)
        yield from self.constraints
