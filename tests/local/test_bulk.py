"""Large models are read and lowered in bulk. With low thresholds, small ones go the same way."""

import dataclasses
import itertools
import math
import re

import numpy as np
import pytest

import cpoaco
from cpoaco.clock import NEVER
from cpoaco.compiling import cache
from cpoaco.local.blueprint import make_blueprint
from cpoaco.local.parameters import LocalParameters
from cpoaco.local.plan.plan import Unsearchable
from cpoaco.local.reading import Reading
from cpoaco.local.search.walk import Walk
from cpoaco.methods.aco_lns import blueprints
from cpoaco.model import alike, builtins
from cpoaco.model.families import Family
from cpoaco.model.flat import parse
from cpoaco.model.points import Points
from cpoaco.model.reading import read, read_with_families
from generators import MODELS, generate
from support import compiled_whole
from walks import anneal, assert_incremental_values_hold, best_of, walk_on


def formulation(name, write):
    data = write(generate(name.partition("/")[0], 0, 0.1), "data.dzn")
    return compiled_whole(MODELS / f"{name}.mzn", data)


# Each letter is drawn anew: i is an integer, b a Boolean, and n a small number.
CALLS = [
    "int_ne(i,i)",
    "int_le(i,i)",
    "int_lt_reif(i,i,b)",
    "int_lt_reif(i,n,b)",
    "int_ne(i,n)",
    "int_eq_reif(i,n,b)",
    "bool2int(b,i)",
    "int_lin_ne(signs,[i,i],n)",
    "int_lin_le([1,1],[i,i],1)",
    "int_lin_eq([2,1,-1],[i,i,i],n)",
    "int_lin_le_reif(signs,[i,i],n,b)",
    "int_lin_le(signs,pair,i)",
    "int_lin_le_reif(signs,[i,i],n,false)",
    "int_lin_le(signs,[i,i],0)::weights([1],n)",
    "bool_clause([],[b,b])",
    "bool_clause([b],[b])",
    "bool_clause([b,b],[])",
    "array_bool_and([b,b],b)",
    "bool_not(b,b)",
    "int_max(i,i,i)",
    "int_times(i,i,i)",
    "array_int_element(i,signs,i)",
    "set_in_reif(i,{0,2},b)",
    "array_var_int_element(i,[i,i],i)",
    "array_var_int_element(i,pair,i)",
]
DECLARATIONS = """array [1..2] of int: signs = [1,-1];
    var 0..1: u; var 0..1: v; var 0..2: w; var -1..2: x; var 1..1: fixed; var -1..2: alias = x;
    var bool: p; var bool: q; var bool: r; var bool: same = p;
    array [1..2] of var int: pair = [w,x];"""
NAMES = {
    "i": ["u", "v", "w", "x", "fixed", "alias", "2"],
    "b": ["p", "q", "r", "same", "true"],
    "n": ["0", "1", "2", "-1", "-2"],
}
# These get names as from the compiler. Others have their own, which differ only in their digits.
NUMBERED = ["signs", "u", "w", "p", "q", "fixed", "alias", "pair"]
RENAMED = {name: f"X_INTRODUCED_{7**at}_" for at, name in enumerate(NUMBERED)}
RENAMED |= {"v": "v1", "x": "v01", "r": "v2"}


def as_compiled(text):
    return re.sub(r"\w+", lambda word: RENAMED.get(word[0], word[0]), text)


def random_calls(seed, count):
    """On so few variables, calls repeat them, and mix them with constants and aliases."""
    rng, items = np.random.default_rng(seed), []
    for call in rng.choice(rng.choice(CALLS, 3), count):
        name, _, rest = call.partition("(")
        words = rest.replace(",", " , ").replace("[", " [ ").replace("]", " ] ").replace(")", " )")
        drawn = [rng.choice(NAMES[word]) if word in NAMES else word for word in words.split()]
        items.append(f"constraint {name}({''.join(drawn)};")
    return as_compiled(f"{DECLARATIONS}{''.join(items)} solve satisfy;")


def truths(model, constraints):
    """Whether each constraint holds, for all values of the variables."""
    terms = sorted({term for term in model.numbers.values() if not model.fixed(term)})
    point, found = model.lows.copy(), []
    for values in itertools.product(*map(model.values, terms)):
        for term, value in zip(terms, values, strict=True):
            point[term] = value
        found.append([constraint.holds(point) for constraint in constraints])
    return found


@pytest.mark.parametrize("seed", range(60))
def test_calls_that_are_alike_mean_what_each_means_alone(seed, monkeypatch):
    text, found = random_calls(seed, 250), []
    for fewest in (2, math.inf):
        monkeypatch.setattr(alike, "FEWEST_ALIKE", fewest)
        model = read(parse(text))
        found.append(truths(model, model.constraints))
    assert found[0] == found[1]


def test_a_model_is_the_same_whether_or_not_it_is_read_in_bulk(write, monkeypatch):
    flat, found = formulation("exams/periods", write), []
    for fewest in (2, math.inf):
        monkeypatch.setattr(alike, "FEWEST_ALIKE", fewest)
        model = read(dataclasses.replace(flat))
        places = {constraint: at for at, constraint in enumerate(model.constraints)}
        definers = {term: places[constraint] for term, constraint in model.definers.items()}
        found.append((definers, [type(constraint) for constraint in model.constraints]))
    assert found[0] == found[1]
    assert found[0][0]


@pytest.mark.parametrize(
    "call",
    [
        "int_lin_ne([2,-1],[{0},{1}],{2})",
        "bool_clause([],[{0},{1}])",
        "int_lin_le([2,1],[{0},{1}],{2})",
        "int_le_reif({0},{2},{1})",
    ],
)
def test_a_family_holds_where_all_of_its_members_do(call, in_bulk):
    kind = "bool" if "clause" in call else "0..1" if "_le" in call else "0..2"
    a, b, c, d = names = [f"X_INTRODUCED_{at}_" for at in range(4)]
    declarations = "".join(f"var {kind}: {name};" for name in names)
    calls = [call.format(*own) for own in ((a, b, 1), (b, c, 2), (d, b, 1))]
    flat = parse(f"{declarations}{''.join(f'constraint {own};' for own in calls)} solve satisfy;")
    whole, apart = read_with_families(flat), read(flat)
    assert [type(constraint) for constraint in whole.constraints] == [Family]
    expected = [[all(own)] for own in truths(apart, apart.constraints)]
    assert truths(whole, whole.constraints) == expected
    assert [True] in expected
    assert [False] in expected


def test_limits_beyond_64_bits_stay_apart(in_bulk):
    limits = [10**19, 10**19 + 1, 10**19 + 1]
    calls = "".join(f"constraint int_le(u,{limit});" for limit in limits)
    model = read(parse(as_compiled(f"var int: u;{calls} solve satisfy;")))
    assert [row.limit for row in model.constraints] == limits


@pytest.mark.parametrize("odd", ["u", "alias", "fixed", "x", "3"])
def test_a_long_list_names_the_same_variables_as_a_short_one(odd):
    names = ["u", "w"] * 200 + [odd]
    calls = [f"array_int_maximum(v,[{','.join(own)}])" for own in (names, names[-3:])]
    text = f"{DECLARATIONS}{''.join(f'constraint {c};' for c in calls)}solve satisfy;"
    long, short = read(parse(as_compiled(text))).constraints
    assert long.terms == short.terms[:2] * 200 + short.terms[2:]


def test_a_family_knows_every_field_of_a_builtin_that_has_terms():
    calls = ["int_lin_le_reif(signs,[w,x],0,p)", "bool_clause_reif([p],[q],r)", "int_max(u,w,x)"]
    calls += ["int_times(u,w,x)", "set_in_reif(w,{0,2},p)", "array_bool_xor([p,q])"]
    calls += ["array_int_element(w,signs,x)", "array_var_int_element(w,[u,v],x)"]
    model = read(parse(f"{DECLARATIONS}{''.join(f'constraint {c};' for c in calls)}solve satisfy;"))
    kinds = {kind for kind in vars(builtins).values() if dataclasses.is_dataclass(kind)}
    assert set(map(type, model.constraints)) == kinds - {builtins.Sum, builtins.Unknown}
    for pattern in model.constraints:
        (member,) = Family(pattern, {t: np.array([t + 100]) for t in pattern.scope}).members()
        assert list(member.scope) == [term + 100 for term in pattern.scope]


def test_a_row_in_bulk_whose_constant_overflows_is_declined(in_bulk):
    large = 2**32
    flat = parse(f"""var 0..9: a; var 0..9: z; var {large}..{large + 9}: y :: is_defined_var;
        constraint int_lin_eq([1,-1],[y,a],{large}) :: defines_var(y);
        constraint int_lin_le([{large},1],[y,z],1); solve satisfy;""")
    with pytest.raises(Unsearchable, match="too large"):
        walk_on(flat)


def test_sums_beyond_64_bits_form_no_family(in_bulk):
    calls = "".join(f"constraint int_lin_ne([4,-4],[{x},{y}],0);" for x, y in ("uw", "wp"))
    text = as_compiled(f"var int: u; var int: w; var int: p;{calls} solve satisfy;")
    model = read_with_families(parse(text))
    assert model.admits([0, 1, 2**62, 0, 1, *model.lows[5:]])


@pytest.mark.parametrize(
    ("name", "structure"),
    [
        ("colouring/matrix", "choices"),
        ("colouring/maximum", "free"),
        ("exams/periods", "free"),
        ("assignment/matrix", "choices"),
        ("packing/matrix", "choices"),
        ("deliveries/successors", "orderings"),
        ("deliveries/rows", "orderings"),
        ("flowshop/matrix", "orderings"),
        ("lots/balance", "bounded"),
    ],
)
def test_a_graph_that_was_lowered_in_bulk_is_evaluated_rightly(name, structure, in_bulk, write):
    flat = formulation(name, write)
    assert_incremental_values_hold(flat, 30)
    walk = walk_on(flat)
    assert getattr(walk.plan, structure)
    assert best_of(walk, 30)


@pytest.mark.parametrize("seed", range(25))
def test_random_rows_in_bulk_are_evaluated_rightly(seed, in_bulk):
    flat = parse(random_calls(seed, 5))
    try:
        solutions = assert_incremental_values_hold(flat, 30)
    except Unsearchable as reason:
        assert "nothing to decide" in str(reason)
        return
    model = read(flat)
    assert any(map(all, truths(model, model.constraints))) or not solutions


def test_a_family_of_differences_can_be_a_permutation(in_bulk, write):
    flat = compiled_whole(
        write("""array[1..6] of var 1..6: x; array[1..3] of var 1..6: y;
        constraint forall(a, b in 1..6 where a < b)(x[a] != x[b]);
        constraint forall(k in 1..3)(y[k] != x[k]);
        solve minimize sum(k in 1..6)(k * x[k]) + sum(y);""")
    )
    walk = walk_on(flat)
    assert [len(ordering.heads) for ordering in walk.plan.orderings] == [6]
    assert [own.size for own in walk.plan.model.constraints if isinstance(own, Family)] == [3]
    assert best_of(walk, 30)[walk.model.objective] == 56 + 3


@pytest.mark.parametrize("name", ["windows/successors", "flexible/optional", "colouring/matrix"])
def test_walks_on_one_blueprint_do_not_disturb_each_other(name, write):
    points = Points(formulation(name, write), NEVER)
    made = make_blueprint(points.model, points.arrays, Reading.FULL, NEVER)
    one, other, alone = (
        Walk(points.model, made, LocalParameters(), np.random.default_rng(seed))
        for seed in (0, 1, 0)
    )
    for walks in ([one, other], [alone]):
        for walk in walks:
            walk.start_afresh()
        for walk in walks * 5:
            anneal(walk, 20_000)
    assert one.current() == alone.current()
    assert one.control["random"] == alone.control["random"] != other.control["random"]


@pytest.fixture
def solve_with_cache(in_bulk, write, tmp_path, monkeypatch):
    """Gives the solution, and whether a graph was made for it."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("CPOACO_CACHE_MB", "20")
    monkeypatch.setattr(cache, "LEAST_SECONDS", 0)
    made = []

    def counted(*arguments):
        made.append(make_blueprint(*arguments))
        return made[-1]

    def solve(name, seed=0):
        made.clear()
        data = write(generate(name.partition("/")[0], seed, 0.1), "data.dzn")
        options = {"method": "aco-ls", "parameters": {"moves": 300_000}}
        solution = cpoaco.solve(MODELS / f"{name}.mzn", data, **options).solution
        assert solution
        return solution, bool(made)

    monkeypatch.setattr(blueprints, "make_blueprint", counted)
    return solve


@pytest.mark.parametrize("name", ["windows/successors", "flexible/optional", "colouring/matrix"])
def test_a_later_run_takes_the_graph_from_the_cache(name, solve_with_cache):
    solution, was_made = solve_with_cache(name)
    assert was_made
    assert solve_with_cache(name) == (solution, False)
    assert solve_with_cache(name, seed=1)[1]


def test_no_graph_is_read_from_a_folder_that_others_can_write(solve_with_cache, tmp_path):
    solve_with_cache("tour/successors")
    (tmp_path / "cache" / "cpoaco" / "compiled").chmod(0o777)
    assert solve_with_cache("tour/successors")[1]


def test_a_graph_that_cannot_be_unpickled_is_made_again(solve_with_cache, tmp_path):
    solve_with_cache("tour/successors")
    for entry in (tmp_path / "cache" / "cpoaco" / "compiled").iterdir():
        body = cache.Cache().load(entry.name)
        cache.Cache().store(entry.name, body.replace(b"cpoaco.local", b"cpoaco.moved"))
    assert [solve_with_cache("tour/successors")[1] for _ in range(2)] == [True, False]
