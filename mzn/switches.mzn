% A rule becomes `cpoaco_switch(...) -> rule`, so that a solver can be asked about any subset.
%
% `cpoacoSwitch` has no definition, so it passes through the compiler and tells which variable of the
% FlatZinc is the switch. The traces, which come in the same order, tell whose it is.
predicate cpoacoSwitch(int: site, var bool: on);

function var bool: cpoaco_switch(int: site, string: key, string: name) :: promise_total =
  let {
    var bool: on;
    constraint trace_stdout(
      concat(["cpoaco_rule ", show(site), " ", key, "cpoaco_name ", name, "\tcpoaco_end\n"]),
      cpoacoSwitch(site, on));
  } in on;
