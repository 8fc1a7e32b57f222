# Gecode, Chuffed and CP-SAT, alone and under the colony. `make chuffed` installs Chuffed.
name: backends
time_limit: 10s
seeds: 2
solvers: [gecode, chuffed, cp-sat, auto]
instances:
  - {model: mkp, data: ../instances/mkp-5x60.txt, index: 0}
  - {model: qap, data: ../instances/qap-12.dat}
  - {model: mis, data: ../instances/rb-20.mis, best_known: {value: 20, proven: true}}
  - {model: ../mzn/examples/jobshop.mzn, data: ../mzn/examples/jobshop.dzn}
methods:
  - {method: native, solvers: [gecode, chuffed, cp-sat]}
  - aco-lns
