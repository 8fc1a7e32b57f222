% With these definitions, the marks of `start.mzn` hold the variables at the plan's values.
predicate cpoaco_start(array[int] of var int: x, array[int] of int: values) =
  forall(i in index_set(x))(x[i] = values[i]);

predicate cpoaco_start_floats(array[int] of var float: x, array[int] of float: values) =
  forall(i in index_set(x))(
    let {float: slack = cpoaco_tolerance * max(1.0, abs(values[i]))} in
    if slack = 0.0 then x[i] = values[i]
    else values[i] - slack <= x[i] /\ x[i] <= values[i] + slack
    endif);
