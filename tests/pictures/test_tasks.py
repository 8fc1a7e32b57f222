import pytest

import cpoaco
from cpoaco.pictures.page import plans_of

SHOP = """array[1..2, 1..2] of int: m = [| 1, 2 | 2, 1 |];
array[1..2, 1..2] of int: p = [| 3, 2 | 4, 1 |]; array[1..2, 1..2] of var 0..20: s;"""
RULES = {
    "disjunctive": """constraint forall(k in 1..2)(
        disjunctive([s[j, o] | j, o in 1..2 where m[j, o] = k],
                    [p[j, o] | j, o in 1..2 where m[j, o] = k]));""",
    "optional tasks": """constraint forall(k in 1..2)(let {
        array[int] of var opt int: own = [if m[j, o] = k then s[j, o] else <> endif | j, o in 1..2]
        } in disjunctive(own, array1d(p)));""",
    "a predicate for each pair": """
        predicate apart(var int: a, int: x, var int: b, int: y) = a + x <= b \\/ b + y <= a;
        constraint forall(i, j, o, q in 1..2 where i < j /\\ m[i, o] = m[j, q])(
          apart(s[i, o], p[i, o], s[j, q], p[j, q]));""",
}


def bars(gantt):
    return {
        lane.label: sorted((bar.start, bar.end, bar.label) for bar in lane.bars)
        for lane in gantt.lanes
    }


@pytest.mark.parametrize("rule", RULES)
def test_each_formulation_of_a_job_shop_gives_the_same_chart(pictures, rule):
    (gantt,) = pictures(f"{SHOP} {RULES[rule]} solve satisfy;", s=[[0, 4], [0, 5]])
    assert bars(gantt) == {"m 1": [(0, 3, "1"), (5, 6, "2")], "m 2": [(0, 4, "2"), (4, 6, "1")]}


@pytest.mark.parametrize(
    ("rule", "ends"),
    [
        ("e[k] = e[k - 1] + c[o[k - 1], o[k]] + p[o[k]]", [4, 7, 12]),
        ("e[o[k]] >= e[o[k - 1]] + c[o[k - 1], o[k]] + p[o[k]]", [7, 12, 4]),
    ],
    ids=["by position", "by job"],
)
def test_a_bar_has_its_own_job_and_no_changeover(pictures, rule, ends):
    model = f"""array[1..3] of int: p = [2, 3, 4]; array[1..3] of var 1..3: o;
        array[1..3, 1..3] of int: c = [| 0, 2, 9 | 5, 0, 1 | 1, 7, 0 |];
        array[1..3] of var 0..30: e; constraint forall(k in 2..3)({rule}); solve satisfy;"""
    gantt, order = pictures(model, o=[3, 1, 2], e=ends)
    assert bars(gantt) == {"e": [(0, 4, "3"), (5, 7, "1"), (9, 12, "2")]}
    assert not order.markers


def test_a_profile_is_the_use_at_each_time(pictures):
    starts, lengths, uses = [0, 1, 1, 6], [3, 4, 1, 2], [2, 1, 3, 2]
    model = f"""array[1..4] of var 0..9: s;
        constraint :: "crane" cumulative(s, {lengths}, {uses}, 7); solve satisfy;"""
    (gantt,) = pictures(model, s=starts)
    (profile,) = gantt.profiles
    assert (profile.label, profile.capacity) == ("crane", 7)
    for time in range(9):
        tasks = zip(starts, lengths, uses, strict=True)
        drawn = sum(used for start, end, used in profile.steps if start <= time < end)
        assert drawn == sum(use for start, length, use in tasks if start <= time < start + length)


@pytest.mark.parametrize(
    "rule",
    [
        "forall(k in 2..3)(s[k] = s[k - 1] + p[k])",
        "s[1] = 0 \\/ disjunctive(s, p)",
        "forall(a, b in 1..3 where a < b)(s[1] > 0 -> s[a] + 2 * p[a] <= s[b])",
    ],
    ids=["a running sum", "a rule that need not hold", "tasks that overlap"],
)
def test_what_is_unsure_gets_no_chart(pictures, rule):
    model = f"""array[1..3] of int: p = [2, 3, 4]; array[1..3] of var 0..9: s;
        constraint {rule}; solve satisfy;"""
    assert pictures(model, s=[0, 3, 7]) == []


def test_rectangles_without_diffn(pictures):
    model = """array[1..2] of int: w = [2, 3]; array[1..2] of int: h = [4, 1];
        array[1..2] of var 0..9: x; array[1..2] of var 0..9: y;
        constraint forall(a, b in 1..2 where a < b)(x[a] + w[a] <= x[b] \\/ x[b] + w[b] <= x[a]
          \\/ y[a] + h[a] <= y[b] \\/ y[b] + h[b] <= y[a]); solve satisfy;"""
    (picture,) = pictures(model, x=[0, 2], y=[0, 3])
    assert [own.box[:4] for own in picture.rectangles] == [(0, 0, 2, 4), (2, 3, 3, 1)]


def test_starts_that_a_definition_hides_are_those_that_the_solver_printed():
    model = """include "disjunctive.mzn";
        array[1..3] of var int: s = [let {var 0..20: own} in own | t in 1..3];
        constraint disjunctive(s, [2, 3, 4]);
        solve maximize s[1] + 2 * s[2] + 9 * s[3]; output ["\\(s)"];"""
    result = cpoaco.solve(model_text=model, method="native")
    (plan,) = plans_of(result, result._reader)
    assert (result.output.strip(), plan.remarks) == ("[15, 17, 20]", [])
    assert [*bars(plan.pictures[0]).values()] == [[(15, 17, "1"), (17, 20, "2"), (20, 24, "3")]]
