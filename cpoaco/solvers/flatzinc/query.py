"""What one solver call adds to the compiled model."""

from collections.abc import Sequence

from cpoaco.model.flat import PREFIX, FlatModel
from cpoaco.model.syntax import array, float_literal


def int_search(terms: Sequence[str], variable: str = "input_order", value: str = "min") -> str:
    return f"int_search({array(terms)},{variable},indomain_{value},complete)"


class Query:
    """Variables, constraints and a solve item to write after those of a model."""

    def __init__(self, model: FlatModel) -> None:
        self.model = model
        self.declarations: list[str] = []
        self.constraints: list[str] = []
        # These go ahead of the model's constraints, which then cost far less to post.
        self.fixings: list[str] = []
        self.search: list[str] = []
        self.annotations: list[str] = []
        self.goal = f"{model.goal} {model.objective}" if model.optimises else "satisfy"
        self.enumerates = False
        # The length of each array that the call prints besides the model's outputs.
        self.shown: dict[str, int] = {}
        self._reified: dict[tuple[object, ...], str] = {}
        if model.optimises:
            self.show("objective", [model.objective], "float" if model.float_objective else "int")

    def variable(self, domain: str) -> str:
        name = f"{PREFIX}{len(self.declarations)}"
        self.declarations.append(f"var {domain}:{name}::var_is_introduced;")
        return name

    def integer(self, low: int, high: int) -> str:
        return self.variable(f"{low}..{high}")

    def post(self, name: str, *arguments: object) -> None:
        self.constraints.append(f"constraint {name}({','.join(map(str, arguments))});")

    def fix(self, term: str, value: object, kind: str = "int") -> None:
        self.fixings.append(f"constraint {kind}_eq({term},{value});")

    def linear(self, terms: Sequence[tuple[int, str]], relation: str, constant: int) -> None:
        factors, names = zip(*terms, strict=True)
        self.post(f"int_lin_{relation}", array(factors), array(names), constant)

    def reified(self, name: str, *arguments: object) -> str:
        """A Boolean that tells whether the constraint holds."""
        if (key := (name, *arguments)) not in self._reified:
            self._reified[key] = self.variable("bool")
            self.post(f"{name}_reif", *arguments, self._reified[key])
        return self._reified[key]

    def as_integer(self, boolean: str) -> str:
        number = self.integer(0, 1)
        self.post("bool2int", boolean, number)
        return number

    def show(self, label: str, terms: Sequence[str], kind: str = "int") -> None:
        index = f"1..{len(terms)}"
        self.shown[label] = len(terms)
        self.declarations.append(
            f"array[{index}] of var {kind}:{PREFIX}{label}::output_array([{index}])={array(terms)};"
        )

    def beat(self, cost: float) -> None:
        """Accept only solutions that cost less."""
        model = self.model
        # Unlike a comparison, a sum is something that a MIP solver takes too.
        if model.float_objective:
            bound = float_literal(model.improved(cost))
            self.post("float_lin_le", f"[{model.sign}.0]", f"[{model.objective}]", bound)
        else:
            self.linear([(model.sign, model.objective)], "le", int(cost) - 1)

    def solution(self, printed: str) -> str:
        """The solution that the solver's print stands for."""
        return printed

    def __str__(self) -> str:
        declarations, constraints = self.model.text
        search = [f"seq_search({array(self.search)})"] if self.search else []
        annotations = "".join(f"::{each} " for each in search + self.annotations)
        return "\n".join(
            [
                declarations,
                *self.declarations,
                *self.fixings,
                constraints,
                *self.constraints,
                f"solve {annotations}{self.goal};\n",
            ]
        )
