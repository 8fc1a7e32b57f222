"""The syntax tree: its shapes, its spans, and what it makes of bad text."""

import random

import pytest

from cpoaco.source.parser import ParseError, parse, parse_expression
from cpoaco.source.tree import Edit, blanking, edited, replacing
from support import ROOT

EVERYTHING = r"""include "a\"b.mzn"; % constraint false;
enum Slot :: a = {Am, 'P m'} ++ Extra(1..2) ++ _(1..3); /* solve satisfy; */
type Pair = tuple(int, var opt 1..2) ++ record(var set(2) of Slot: a, list of float: b);
array[i in 1..2, Slot] of var 0.5..1e3: 'x;%' :: output = [| 1: 2: | 3: 0x1F, _ | 4: 0o7, <> |];
any: y = (a: (1,), b: [i: j.1.k | i, _ in 1..<3 where i > 1, j = ¬p ∧ q]).b[.., 2.., <..<];
function var $$E: '+'(any $T: a, int) ann: c :: total = Extra^-1(a)⁻¹ default 1 `max` -2;
int: f(int: a = 1) = let {var int: b; constraint :: "n" b ~+ 1 ~!= a, } in b :: c(1);
predicate p(); test t = true; annotation c(int: a);
constraint :: "a \(f(a: 1))" ∀(i, j ∈ {1, 2} where i ≠ j, k = i)(if i < j then p() endif);
output :: "s" ["\(show("\(1)%") ++ ";") and \((2))\n"];
solve :: s([]) :: t maximize {x | x in S}[1]
"""


def shape(node):
    if node.kind in ("operation", "prefix", "postfix"):
        return f"({' '.join(map(shape, node.parts))})"
    return node.text


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        (r"a /\ b \/ c /\ d /\ e", r"((a /\ b) \/ (c /\ d /\ e))"),
        ("a ∧ b → c ∧ d ↔ e", "(((a ∧ b) → (c ∧ d)) ↔ e)"),
        ("a - b + c * d ^ e", "((a - b) + (c * (d ^ e)))"),
        ("- a * b = - c ^ d", "(((- a) * b) = (- (c ^ d)))"),
        ("not a = b", "((not a) = b)"),
        ("a in 1 .. n + 1 union b", "(a in ((1 .. (n + 1)) union b))"),
        ("a.. union ..-b", "((a ..) union (.. (- b)))"),
        ("a ++ b default c `f` d", "(a ++ (b default (c `f` d)))"),
        (r"a /\ let {} in b \/ c", r"(a /\ let {} in b \/ c)"),
        (r'a /\ b :: "name" /\ c', r'(a /\ b :: "name" /\ c)'),
    ],
)
def test_operators_bind_as_in_minizinc(text, grouped):
    assert shape(parse_expression(text)) == grouped


def test_items_have_their_kinds_names_and_lines():
    found = [(item.kind, item.name, item.line) for item in parse(EVERYTHING).children]
    assert found == [
        *(("include", None, 1), ("enum", "Slot", 2), ("alias", "Pair", 3)),
        *(("declaration", "x;%", 4), ("declaration", "y", 5), ("function", "+", 6)),
        *(("function", "f", 7), ("function", "p", 8), ("function", "t", 8), ("function", "c", 8)),
        *(("constraint", None, 9), ("output", None, 10), ("solve", None, 11)),
    ]
    assert parse(EVERYTHING).children[0].children[0].string == 'a"b.mzn'


@pytest.mark.parametrize("form", ["∀({})(p)", "[p | {}]", "{{p | {},}}"])
def test_generators_are_alike_in_calls_and_comprehensions(form):
    loop = parse_expression(form.format("i, j ∈ 1..n where i < j, k = i + j"))
    assert [(g.operator, [part.text for part in g.children]) for g in loop.all("generator")] == [
        ("in", ["i", "j", "1..n", "where i < j"]),
        ("=", ["k", "i + j"]),
    ]


def test_the_leaves_are_the_whole_text_but_for_comments():
    for text in [EVERYTHING, *(path.read_text() for path in (ROOT / "mzn").glob("*.mzn"))]:
        tree = parse(text)
        again = parse(tree.one_line())
        assert [node.kind for node in again.walk()] == [node.kind for node in tree.walk()]
        leaves = [node for node in tree.walk() if not node.parts]
        rest = edited(text, [replacing(leaf, " ") for leaf in leaves])
        assert parse(rest).parts == []


def test_a_long_array_is_one_leaf_and_a_long_sum_one_node():
    rows = " | % row\n".join(["1, -2.5, {3, 4}, Am"] * 5000)
    data, total = parse(f"a = [| {rows} |];\nb = {' + '.join(['x'] * 3000)}").children
    assert [child.kind for child in data.value.children] == ["values"]
    assert (total.line, len(total.value.children)) == (5001, 3000)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("int: a;\nint: b c;", "m.mzn, line 2: unexpected 'c'"),
        ('\n\noutput ["a];', "m.mzn, line 3: a string does not end"),
        ("\nconstraint (a\n", "m.mzn, line 2: it ends too soon"),
        ("constraint f(1)(2)", "m.mzn, line 1: unexpected '1'"),
    ],
)
def test_a_fault_names_its_line(text, message):
    with pytest.raises(ParseError) as caught:
        parse(text, "m.mzn")
    assert str(caught.value) == message


def test_damaged_text_gives_a_tree_or_a_parse_error():
    rng, refused = random.Random(1), 0
    lines = EVERYTHING.splitlines()
    for _ in range(1500):
        text, other = rng.choice(lines), rng.choice(lines)
        at, start = rng.randrange(len(text)), rng.randrange(len(other))
        text = text[:at] + other[start : start + rng.randrange(6)] + text[at + rng.randrange(6) :]
        try:
            assert all(node.start <= node.end for node in parse(text).walk())
        except ParseError:
            refused += 1
    assert 0 < refused < 1500


def test_edits_go_by_the_spans_of_the_original():
    text = "int: a =\n1; int: b = 2;"
    first, second = parse(text).children
    edits = [replacing(second.value, "33"), blanking(text, first.start, first.end)]
    assert edited(text, [*edits, Edit(0, 0, "%")]) == "%        \n ; int: b = 33;"
    with pytest.raises(ValueError, match="overlap"):
        edited(text, [*edits, replacing(first.value, "")])
