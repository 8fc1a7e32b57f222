from cpoaco.pictures.page import plans_of


def texts(table):
    return [table.heads, *([row.head.text, *(e.text for e in row.entries)] for row in table.rows)]


def members(picture):
    return {group.label: [member.text for member in group.members] for group in picture.groups}


def test_a_roster_of_booleans_shows_the_shift_of_each_day(pictures):
    model = """enum P = {Ann, Bo}; enum S = {Early, Late}; array[P, 1..3, S] of var bool: x;
        array[P] of var int: load = [sum(x[p, .., ..]) | p in P]; solve satisfy;"""
    early, late, off = [True, False], [False, True], [False, False]
    (grid,) = pictures(model, x=[[early, off, late], [late, late, early]])
    assert texts(grid.table) == [
        ["P", "1", "2", "3", "load"],
        ["Ann", "Early", "", "Late", "2"],
        ["Bo", "Late", "Late", "Early", "3"],
    ]
    assert grid.shown == {"x", "load"}


def test_groups_of_plain_numbers_are_named_after_their_variable(pictures):
    (groups,) = pictures("array[1..3] of var 1..2: agent; solve satisfy;", agent=[2, 1, 2])
    assert members(groups) == {"agent 1": ["2"], "agent 2": ["1", "3"]}


def test_two_choices_make_a_timetable_in_the_names_of_the_data(pictures):
    model = """set of int: L = 1..3; array[L] of string: title = ["Art", "Law", "Logic"];
        enum R = {Hall, Lab}; array[L] of var R: room; array[L] of var 1..4: hour; solve satisfy;"""
    (grid,) = pictures(model, room=[{"e": "Lab"}, {"e": "Hall"}, {"e": "Lab"}], hour=[1, 1, 3])
    assert texts(grid.table) == [
        ["room", "1", "2", "3"],
        ["Hall", "Law", "", ""],
        ["Lab", "Art", "", "Logic"],
    ]


def test_optional_values_matrices_and_sets_make_groups(pictures):
    model = """enum T = {A, B, C}; enum W = {X, Y}; array[T] of var opt W: by;
        array[W, T] of var 0..1: does; array[W] of var set of T: has; solve satisfy;"""
    drawn = pictures(
        model,
        by=[{"e": "Y"}, None, {"e": "Y"}],
        does=[[0, 1, 0], [1, 0, 1]],
        has=[{"set": [{"e": "B"}]}, {"set": [{"e": "A"}, {"e": "C"}]}],
    )
    split = {"X": ["B"], "Y": ["A", "C"]}
    assert [*map(members, drawn)] == [{"Y": ["A", "C"], "none": ["B"]}, split, split]


def test_every_variable_has_a_table_under_its_own_indices(given):
    model = """enum K = anon_enum(2); var float: f; array[-1..0, K] of var 0..99: a;
        any: twice = array1d(5..6, [2 * a[i, min(K)] | i in -1..0]);
        var int: kinds = nvalue(array1d(a)); array[1..0] of var int: none; solve satisfy;"""
    result = given(model, f=0.25, a=[[70, 80], [90, 80]], none=[])
    (plan,) = plans_of(result, result._reader)
    assert [texts(listing.table) for listing in plan.listings] == [
        [["variable", "value"], ["f", "0.25"], ["kinds", "3"]],
        [["", "K 1", "K 2"], ["-1", "70", "80"], ["0", "90", "80"]],
        [["", "twice"], ["5", "140"], ["6", "180"]],
        [["", "none"]],
    ]
