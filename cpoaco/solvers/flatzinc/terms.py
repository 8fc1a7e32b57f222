"""The run's decisions as integer variables of one query."""

from collections.abc import Sequence

from cpoaco.model.decisions import Decisions
from cpoaco.model.flat import FlatModel
from cpoaco.model.limits import can_halve
from cpoaco.model.syntax import array, integer
from cpoaco.solvers.flatzinc.query import Query, int_search


class Terms(list[str]):
    """Each solution of the query prints them. `names` are the decisions in the query's model."""

    def __init__(self, query: Query, decisions: Decisions, names: Sequence[str | None]) -> None:
        self.query = query
        self.decisions = decisions
        for name, each in zip(names, decisions.each, strict=True):
            if name is None:
                self.append(query.integer(each.starts[0], each.high))
            elif name not in query.model.variables:
                self.append(query.integer(value := integer(name) or 0, value))
            else:
                boolean = query.model.variables[name].kind == "bool"
                self.append(query.as_integer(name) if boolean else name)
        if self:
            query.show("values", self)

    def slot(self, position: int) -> tuple[str, int]:
        """A variable that runs over the slots of a decision, and its value for the first slot."""
        query, term, decision = self.query, self[position], self.decisions.each[position]
        low = decision.starts[0]
        if decision.contiguous:
            return term, low
        if decision.span == 1:
            slot = query.integer(1, len(decision.starts))
            query.post("array_int_element", slot, array(decision.starts), term)
            return slot, 1
        # Counting from 0 keeps the constant inside the solver's integers.
        slot = query.integer(0, len(decision.starts) - 1)
        offset = query.integer(0, decision.span - 1)
        query.linear([(1, term), (-decision.span, slot), (-1, offset)], "eq", low)
        return slot, 0


def completion(
    model: FlatModel, decisions: Decisions, names: Sequence[str | None], by_conflicts: str
) -> list[str]:
    """Search for what is still open once each decision has its slot."""
    decided = dict(zip(names, decisions.each, strict=True))
    done = {name for name, each in decided.items() if each.span == 1} | {model.objective}
    search = []
    for name, arguments in model.searches():
        if name in ("int_search", "bool_search", "set_search", "float_search") and arguments:
            terms = [t for t in model.elements(arguments[0]) if t in model.variables]
            if terms := [term for term in terms if term not in done]:
                search.append(f"{name}({array(terms)},{','.join(arguments[1:])})")
                done.update(terms)
    for kind in ("int", "bool", "set"):
        terms = [
            name
            for name, variable in model.variables.items()
            if variable.kind == kind and not variable.defined and name not in done
            if not variable.introduced or name in decided
        ]
        if terms:
            search.append(f"{kind}_search({array(terms)},{by_conflicts},indomain_min,complete)")
    if not model.optimises:
        return search
    # The model may only bound its objective, as with a makespan.
    best_half = "split" if model.sign > 0 else "reverse_split"
    if model.float_objective:
        rest = f"0.000001,input_order,indomain_{best_half},complete"
        return [*search, f"float_search([{model.objective}],{rest})"]
    if not can_halve(model):
        best_half = "min" if model.sign > 0 else "max"
    return [*search, int_search([model.objective], value=best_half)]
