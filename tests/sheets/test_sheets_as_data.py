"""Reading data from workbooks and CSV files."""

import re
import subprocess
import zipfile

import openpyxl
import pytest

from cpoaco import InputError
from cpoaco.arguments import source_of
from cpoaco.cli.main import main
from cpoaco.compiling.copying import inputs_of
from cpoaco.experiment.config import read_experiment
from cpoaco.sheets import reading
from support import ROOT

STAFF = "enum STAFF; array[STAFF] of int: hours; array[STAFF] of float: rate;"
READ = ["'STAFF' = {'Ann', 'Bo'};", "'hours' = array1d(STAFF, [1200, 8]);"]
READ += ["'rate' = array1d(STAFF, [1.5, 2.125]);"]
ALL_KINDS = """
enum STAFF; enum SHIFT = {E, L, Off}; set of SHIFT: WORK = {E, L}; int: days; float: limit;
set of int: DAY = 1..days; bool: strict; string: ward; opt int: cap; set of STAFF: senior;
set of STAFF: nobody; set of int: ROOM; array[ROOM] of bool: open; array[DAY, WORK] of 0..9: need;
array[STAFF] of set of DAY: leave; array[STAFF] of opt SHIFT: wish; array[STAFF] of opt int: none;
array[STAFF, DAY, WORK] of float: cost; array[0..sum(need)] of int: tail; array[int] of int: free;
array[1..0] of int: empty; array[1..0, DAY] of int: flat; array[STAFF, STAFF] of set of STAFF: Need;
enum SLOT = anon_enum(2); enum NODE = At(STAFF) ++ {Home}; array[SLOT] of NODE: first;
output [show(STAFF), show(limit), show(strict), ward, show(cap), show(senior), show(nobody),
  show(ROOM), show(open), show(need), show(leave), show(wish), show(none), show(cost), show(tail),
  show(free), show(index_set(free)), show(Need), show(first)];
"""
ALL_VALUES = r"""
STAFF = {'Lee, Zoë', '=Yard'}; days = 2; limit = -2.5e-3; strict = true; ward = "a \"b\"\n=c";
senior = STAFF; nobody = {}; ROOM = 4..5; open = array1d(ROOM, [true, false]);
need = array2d(DAY, WORK, [1, 0, 0, 1]); leave = [{}, {1, 2}]; wish = [<>, Off];
none = array1d(STAFF, [<>, <>, 0][1..2]); cost = array3d(STAFF, DAY, WORK, [i / 8 | i in 1..8]);
tail = array1d(0..2, [-1, 1234567890123456789, 0]); free = array1d(3..4, [7, 8]); empty = [];
flat = [| |]; Need = [| {}, {'Lee, Zoë'} | STAFF, {'=Yard'} |]; first = [At('=Yard'), Home];
"""


def items(model, *files, **values):
    source = source_of(model, None, [*files, values], None, (), ())
    return sorted(line for path in files for line in inputs_of(source).text(path).splitlines())


def printed(model, data):
    command = ["minizinc", "--solver", "gecode", "-G", "std", model, data]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_a_filled_template_gives_minizinc_the_same_data(write, tmp_path):
    model, data, path = write(ALL_KINDS), write(ALL_VALUES, "data.dzn"), tmp_path / "book.xlsx"
    assert main(["template", str(model), str(data), "-o", str(path)]) == 0
    assert printed(model, write("\n".join(items(model, path)), "back.dzn")) == printed(model, data)
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=Yard"} == {"s"}


def test_an_empty_template_grows_with_what_is_filled_in(tmp_path):
    model, first, second = (
        ROOT / "mzn/examples/roster.mzn",
        tmp_path / "1.xlsx",
        tmp_path / "2.xlsx",
    )
    assert main(["template", str(model), "-o", str(first)]) == 0
    workbook = openpyxl.load_workbook(first)
    assert [*workbook["STAFF"].values] == [("STAFF", "contract", "leave")]
    assert workbook["parameters"]["A2"].value == "days"
    with pytest.raises(InputError, match="'parameters', cell B2: it is empty, and `days` needs"):
        items(model, first)
    workbook["parameters"]["B2"] = 3
    workbook["STAFF"].append(["Ann"])
    workbook.save(first)
    assert main(["template", str(model), str(first), "-o", str(second)]) == 0
    grown = openpyxl.load_workbook(second)
    assert [row[0] for row in grown["need"].values][1:] == [1, 2, 3]
    assert grown["STAFF"]["A2"].value == "Ann"
    assert main(["template", str(model), str(first), "-o", str(first)]) == 2


@pytest.mark.parametrize(
    "text",
    [
        "STAFF,hours,rate\nAnn,1200,1.5\nBo,8,2.125\n",
        "\ufeffStaff;HOURS;Rate\r\nAnn;1 200;1,5\r\nBo;8;2,125\r\n",
        "Staff\n\nWeek 3, ward 2\n;;\n;STAFF;hours;rate;\n;Ann;1.200,00;1,50\n\n;Bo;8;2,125;\n",
        'sep=|\nrate|remark|hours|STAFF\n 1.5 |x|"1,200.0"|Ann\n2.125||8.0|Bo\n',
        "Name\thours\trate\nAnn\t1200\t1.5\nName\thours\trate\nBo\t8\t2.125\n",
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(text, write):
    assert items(write(STAFF), write(text, "people.csv")) == READ


def test_arrays_are_matched_by_label_across_files_and_other_data(write, book):
    model = write(
        "enum CITY; int: n; array[CITY] of int: size; array[CITY, 0..n] of int: sold;"
        "array[CITY, CITY] of int: km; array[1..n + 1] of CITY: tour; set of CITY: big;"
    )
    sheets = {
        "Cities": [["CITY", "big"], ["Köln", None], ["St. Ives", "x"]],
        "Sold": [["Sales"], [], [None, "1", 0], ["st. ives", 4, "3"], ["Köln", 2, 1]],
        "Legs": [["stop", "tour"], [2, "Köln"], [1, "St. Ives"]],
    }
    km = "from,to,km\nKöln,St. Ives,2\nKöln,Köln,1\nSt. Ives,St. Ives,4\nSt. Ives,Köln,3\n"
    files = book(sheets), write("St. Ives,6\nKöln,5\n", "size.csv"), write(km, "roads.csv")
    assert items(model, *files, n=1) == [
        "'CITY' = {'Köln', 'St. Ives'};",
        "'big' = {'St. Ives'};",
        "'km' = array2d(CITY, CITY, [1, 2, 3, 4]);",
        "'size' = array1d(CITY, [5, 6]);",
        "'sold' = array2d(CITY, 0..n, [1, 2, 3, 4]);",
        "'tour' = array1d(1..n + 1, ['St. Ives', 'Köln']);",
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Ann", None, 1]], "cell B2: it is empty, and `hours` needs a value"),
        ([["Ann", "many", 1]], "cell B2: hours takes a number, not 'many'"),
        ([["Ann", 1.5, 1]], "cell B2: hours takes a whole number"),
        ([["Ann", 1, "1.234"]], "cell C2: rate: '1.234' may be 1.234 or 1234"),
        ([["Ann", "=1+1", 1]], "cell B2: its formula has no stored value"),
        ([["Ann", "#N/A", 1]], "cell B2: it holds the error #N/A"),
        ([["Ann", 1, 1], ["Ann", 2, 2]], "cell A3: hours[Ann] stands twice, in B2 and in B3"),
        ([["Ann", 1, 1], ["Bo", 2, 2], ["Total", 3, 3]], "cell A4: this row adds up the others"),
        ([["Ann", 1, 1], [None, 2, 2]], "cell A3: it is empty, and needs a label of STAFF"),
    ],
)
def test_a_wrong_cell_is_named(rows, message, write, book):
    path = book({"People": [["STAFF", "hours", "rate"], *rows]})
    with pytest.raises(InputError, match=re.escape(f"book.xlsx, sheet 'People', {message}")):
        items(write(STAFF), path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("need", ",1,2\nA,1,1\n", "cell B1: need[B, 1] is missing: no row has the label 'B'"),
        ("need", ",1,3\nA,1,1\nB,1,1\n", "cell C1: need: '3' is not in 1..2"),
        ("need", ",1,2\nA,1,1\nB,1,10\n", "cell C3: need: 10 is not in 0..9"),
        ("need", ",1,2\nA,1,1\nB,1,1,5\n", "cell D3: its column has no label in row 1"),
        ("more", "n,3\n", "cell B1: n is given twice: also in"),
        ("more", "E,nead\nA,1\n", "cell B1: nothing gives need; is 'nead' meant to?"),
        ("more", "a,b\n1,2\n", "no sheet, header or row has the name of a parameter"),
    ],
)
def test_what_does_not_fit_the_model_is_named(name, text, message, write):
    model = write("enum E = {A, B}; int: n = 2; array[E, 1..2] of 0..9: need;")
    with pytest.raises(InputError, match=f"{name}.csv.*{re.escape(message)}"):
        items(model, write(text, f"{name}.csv"))


def test_columns_may_stand_in_any_order(write):
    model = write("int: n; set of int: DAY = 1..n; enum E = {A, B}; array[DAY, E] of int: need;")
    need = write("B,Remarks,Day,A\n4,,2.0,3\n2,busy,1E+00,1\n", "need.csv")
    assert items(model, need, write("value,name\n2,n\n", "sizes.csv")) == [
        "'n' = 2;",
        "'need' = array2d(DAY, E, [1, 2, 3, 4]);",
    ]


def test_a_lone_column_with_decimal_commas_does_not_pass_for_labels(write):
    with pytest.raises(InputError, match="cell B2: its column has no header"):
        items(write("array[1..2] of float: r;"), write("r\n1,5\n2,5\n", "r.csv"))


def test_what_is_not_read_is_told(write, book):
    rows = [["STAFF", "hours", "rate", "phone"], ["Ann", 1, 1, "555"]]
    path = book({"People": rows, "Notes": [["Ask Bo"]]})
    notes = source_of(write(STAFF), None, path, None, (), ()).notes
    assert [note.removeprefix(f"{path}, sheet ") for note in notes] == [
        "'Notes' is not read, as it has no name of a parameter",
        "'People': the model has no parameter 'phone' (D1)",
    ]


def test_a_formula_gives_its_stored_value(write, book, tmp_path):
    path = tmp_path / "saved.xlsx"
    with zipfile.ZipFile(book({"n": [["=3+4"]]})) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>7</v>", old.read(name)))
    assert items(write("int: n;"), path) == ["'n' = 7;"]


def test_a_damaged_or_too_large_file_is_refused(write, book, monkeypatch):
    model = write("int: n;")
    with pytest.raises(InputError, match=r"text\.xlsx: not a readable \.xlsx workbook"):
        items(model, write("n,3", "text.xlsx"))
    monkeypatch.setattr(reading, "MOST_CELLS", 3)
    for path in (book({"a": [["n", 1], ["m", 2]]}), write("n,1\nm,2", "a.csv")):
        with pytest.raises(InputError, match="too large; the limit is 3 cells"):
            items(model, path)


def test_an_experiment_takes_sheets_as_data_and_as_a_start(write, book, tmp_path):
    model = write("int: n; var 1..n: x; solve maximize x; output [show(n)];")
    book({"Values": [["n", 4]]})
    write("x,2", "plan.csv")
    text = "instances: [{model: model.mzn, data: book.xlsx, start: plan.csv}]\nmethods: [cp]"
    text += "\ntime_limit: 1"
    (case,) = read_experiment(write(text, "study.yaml")).cases
    assert (case.name, case.bundle.start.values) == ("book", {"x": ("2", [])})
    assert printed(model, *case.bundle.unpack(tmp_path / "job").files).startswith("4")
