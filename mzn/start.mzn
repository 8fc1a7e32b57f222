% Marks for a solution to start from. Sets and optional values become integers and Booleans.
predicate cpoaco_start(array[int] of var int: x, array[int] of int: values);
predicate cpoaco_start_floats(array[int] of var float: x, array[int] of float: values);

function array[int] of int: cpoaco_shape(any $T: x) = [];
function array[int] of int: cpoaco_shape(array[int] of any $T: x) = [length(x)];
function array[int] of int: cpoaco_shape(array[int, int] of any $T: x) =
  [card(index_set_1of2(x)), card(index_set_2of2(x))];
function array[int] of int: cpoaco_shape(array[int, int, int] of any $T: x) =
  [card(index_set_1of3(x)), card(index_set_2of3(x)), card(index_set_3of3(x))];
function array[int] of int: cpoaco_shape(array[int, int, int, int] of any $T: x) =
  [card(index_set_1of4(x)), card(index_set_2of4(x)), card(index_set_3of4(x)),
   card(index_set_4of4(x))];
function array[int] of int: cpoaco_shape(array[int, int, int, int, int] of any $T: x) =
  [card(index_set_1of5(x)), card(index_set_2of5(x)), card(index_set_3of5(x)),
   card(index_set_4of5(x)), card(index_set_5of5(x))];

function array[int] of any $T: cpoaco_flat(any $T: x) = [x];
function array[int] of any $T: cpoaco_flat(array[$X] of any $T: x) = array1d(x);

% As in data, one flat list may stand for an array of several dimensions.
test cpoaco_fits(array[int] of int: own, array[int] of int: given) =
  assert(show(own) = show(given) \/ (length(own) > 0 /\ show(given) = show([product(own)])),
         "the shape is \(given), not \(own)");

predicate cpoaco_start_each(array[int] of var bool: x, array[int] of bool: values) =
  cpoaco_start(x, values);
predicate cpoaco_start_each(array[int] of var int: x, array[int] of int: values) =
  cpoaco_start(x, values);
predicate cpoaco_start_each(array[int] of var float: x, array[int] of float: values) =
  cpoaco_start_floats(x, values);
predicate cpoaco_start_each(array[int] of var opt int: x, array[int] of opt int: values) =
  cpoaco_start([occurs(each) | each in x], [occurs(each) | each in values]) /\
  cpoaco_start([deopt(x[i]) | i in index_set(x) where occurs(values[i])],
               [deopt(each) | each in values where occurs(each)]);
predicate cpoaco_start_each(array[int] of var set of int: x, array[int] of set of int: values) =
  cpoaco_start([v in x[i] | i in index_set(x), v in ub(x[i]) union values[i]],
               [v in values[i] | i in index_set(x), v in ub(x[i]) union values[i]]);

% A line for each dimension of an array, with its indices and tabs between them.
function string: cpoaco_axes(any $T: x) = "";
function string: cpoaco_axes(array[$$A] of any $T: x) =
  join("\t", [show(i) | i in index_set(x)]);
function string: cpoaco_axes(array[$$A, $$B] of any $T: x) =
  join("\t", [show(i) | i in index_set_1of2(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_2of2(x)]);
function string: cpoaco_axes(array[$$A, $$B, $$C] of any $T: x) =
  join("\t", [show(i) | i in index_set_1of3(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_2of3(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_3of3(x)]);
function string: cpoaco_axes(array[$$A, $$B, $$C, $$D] of any $T: x) =
  join("\t", [show(i) | i in index_set_1of4(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_2of4(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_3of4(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_4of4(x)]);
function string: cpoaco_axes(array[$$A, $$B, $$C, $$D, $$E] of any $T: x) =
  join("\t", [show(i) | i in index_set_1of5(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_2of5(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_3of5(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_4of5(x)]) ++ "\n" ++
  join("\t", [show(i) | i in index_set_5of5(x)]);
