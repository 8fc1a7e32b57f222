"""Finding items without parsing them, and the rewrites of the source."""

import random

import pytest

import cpoaco
from cpoaco.compiling import staging
from cpoaco.compiling.absence import with_named_entries
from cpoaco.compiling.interpolation import with_show
from cpoaco.compiling.labels import Labels
from cpoaco.compiling.printing import Printing
from cpoaco.compiling.source import assigned_names, split_solve_item, without_output_items
from cpoaco.source import grammar
from cpoaco.source.outline import items
from cpoaco.source.parser import parse
from support import CASES

# Each has something in it that could pass for the end of an item, or for the start of another.
AWKWARD = [
    r'output ["a \(show(x) ++ "%") ; solve satisfy"]',
    r'output :: "s;" ["\(join("; \("/*")", ["\"", "\\"])) }"]',
    r'string: s = "\(let {int: a = 1; int: b = (2)} in a /* "; */ + b) output "',
    "var 1..2: 'x; solve \"%' :: add_to_output",
    "var 1..2: 'output'",
    "constraint let {var {1, 2}: a; constraint a > 1;} in true % ; output\n /\\ a / 2 > 0",
    "'solve' = {{1}, {}}",
    "constraint r.'a;' = 1",
]


def test_the_outline_has_the_items_of_the_tree():
    rng = random.Random(1)
    for _ in range(100):
        gap = rng.choice(["", "\n", " % it's \"\n", "/* ; { */"])
        text = f";{gap}".join(rng.sample(AWKWARD, 5)) + rng.choice(["", ";"]) + gap
        expected = [(node.kind, node.line, node.text) for node in parse(text).children]
        trees = [item.tree() for item in items(text)]
        assert [(node.kind, node.line, node.text) for node in trees] == expected
        left = parse(without_output_items(text)).children
        kept = [own for own in expected if own[0] != "output"]
        assert [(node.kind, node.line, node.text) for node in left] == kept


def test_the_solve_item_is_split_at_its_own_keyword():
    others = ";".join(AWKWARD)
    item = split_solve_item(f'{others}; solve :: a("minimize") maximize let {{int: b = 1;}} in b')
    assert item[1:] == (' :: a("minimize") ', "maximize", " let {int: b = 1;} in b")
    assert item.rest.strip() == f"{others};"
    assert split_solve_item(others) is None
    assert assigned_names(f"{others}; y = [_, 1]; 'a b' = 2") == {"solve", "a b"}


def test_interpolations_become_calls_but_for_names():
    text = r'constraint :: "\(a)" s = "x\(f("\(b)%"))y\(c)"'
    shown = r'("x"++show(f((""++show(b)++"%")))++"y"++show(c)++"")'
    assert with_show(text) == rf'constraint :: "\(a)" s = {shown}'


@pytest.mark.parametrize(
    ("test", "named"),
    [
        ("p ∧ a[i] ≠ <>", "p ∧ (let {any: cpoaco_entry = a[i]} in occurs(cpoaco_entry))"),
        ("<> == 'a]'[i]", "(let {any: cpoaco_entry = 'a]'[i]} in absent(cpoaco_entry))"),
        ("b + a[i] = <>", "b + a[i] = <>"),
        ("absent(a[i] + 1)", "absent(a[i] + 1)"),
    ],
)
def test_only_a_test_of_an_entry_gets_a_name(test, named):
    assert with_named_entries(f"constraint {test};") == f"constraint {named};"


def test_output_annotations_are_found_after_any_other():
    text = "var 1..2: 'a b' :: doc(f(\";\")) :: add_to_output; var int: c :: no_output = 1;"
    printing = Printing.of([text])
    assert printing == Printing(False, {"a b"}, {"c"}, {"c"})
    assert "_output" not in printing.widened(text)


def test_labels_follow_an_enum_however_it_is_written():
    model = "array[Day] of var set of {1, 2}: 'a;'; enum Day; % Day = {Tue, Mon};"
    labels = Labels({"model": model, "data": "Day = {Mon} ++ {'T, e'}"}, [])
    assert labels.ordered("a;", {"T, e": 2, "Mon": 1}) == [1, 2]


def test_a_percent_sign_in_a_nested_string_is_no_comment():
    result = cpoaco.solve(CASES / "nested-string.mzn", method="native", _plain_output=True)
    assert (result.status, result.objective) == ("optimal", 5)


def test_a_fault_in_a_rewrite_does_not_pass_the_check(monkeypatch):
    monkeypatch.setattr(staging, "without_output_items", lambda text: text.replace("<= 5", "<= 9"))
    with pytest.raises(cpoaco.SolverError, match="breaks a constraint"):
        cpoaco.solve(CASES / "nested-string.mzn", method="native", _plain_output=True)


def test_a_model_that_the_grammar_does_not_take_is_still_solved(monkeypatch):
    def refuse(tokens, rule):
        raise grammar.Misplaced(next(tokens)[1])

    monkeypatch.setattr(grammar, "read", refuse)
    model = """enum Unread; array[Unread] of int: w; array[1..1] of var opt 1..3: o;
        constraint occurs(o[1]); var 1..4: x :: add_to_output; solve maximize x + w[B];"""
    options = {"model_text": model, "method": "native", "free_search": True}
    assert cpoaco.solve(data={"Unread": ["A", "B"], "w": [1, 2]}, **options).objective == 6
    with pytest.raises(cpoaco.InputError, match=r"model_text\.mzn, line 1: unexpected"):
        cpoaco.solve(data={"Unread": ["A", "B"], "w": {"B": 2, "A": 1}}, **options)


RANKED = """include "experimental.mzn"; int: n; array[1..n] of var 1..5: x;
    constraint sum(x) <= 9;"""


@pytest.mark.parametrize(
    ("ranking", "values"),
    [
        ("solve :: goal_hierarchy([max_goal(x[i]) | i in 1..n]) satisfy", [5, 3, 1]),
        (
            """array[int] of ann: goals = [if i = 1 then min_goal(x[i]) else max_goal(x[i]) endif
                | i in 1..n where i != 2]; ann: ranks; ranks = goal_hierarchy(goals ++
                [sat_goal(x[2] = 2)]); solve :: ranks satisfy""",
            [1, 2, 5],
        ),
    ],
)
def test_a_hierarchy_may_depend_on_the_data(ranking, values):
    result = cpoaco.solve(model_text=RANKED + ranking, data={"n": 3}, method="native")
    assert (result.status, result["x"]) == ("optimal", values)


def test_a_hierarchy_counts_before_another_annotation():
    result = cpoaco.solve(CASES / "hierarchy-ignored.mzn", method="native")
    assert (result.solution, result.objectives) == ({"a": 5, "b": 2}, [5, 2])


@pytest.mark.parametrize(
    "ranking",
    [
        "function ann: f(int: i) = max_goal(x[i]);\nsolve :: goal_hierarchy([f(1)]) satisfy",
        "function ann: f(int: i) = goal_hierarchy([max_goal(x[i])]);\nsolve :: f(1) satisfy",
    ],
)
def test_a_hierarchy_that_cannot_be_read_is_refused(ranking):
    with pytest.raises(cpoaco.InputError, match="line 3: cannot tell the goals"):
        cpoaco.solve(model_text=RANKED + ranking, data={"n": 3}, method="native")
