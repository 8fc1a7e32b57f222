name: stored
time_limit: 20s
solvers: [auto, cp-sat, {name: fewer-copies, solver: gecode, flags: -c-d 64}]
instances:
  - {model: model.mzn, data: data.dzn}
  - {model: qap, data: ../../../instances/qap-7.dat}
methods:
  - {method: aco-lns, solvers: auto}
  - {method: aco-lns, trails: off, solvers: auto}
  - {method: native, solvers: cp-sat}
  - {method: cpo-aco, max_cycles: 2, adaptive: on, solvers: fewer-copies}
