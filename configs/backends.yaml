# Gecode against Chuffed, on the shipped instances. `make chuffed` installs the latter.
name: backends
time_limit: 10s
seeds: 2
solvers: [gecode, chuffed]
instances:
  - {model: mkp, data: ../instances/mkp-5x60.txt, index: 0}
  - {model: qap, data: ../instances/qap-12.dat}
  - {model: mis, data: ../instances/rb-20.mis, best_known: {value: 20, proven: true}}
  - {model: ../mzn/examples/jobshop.mzn, data: ../mzn/examples/jobshop.dzn}
methods: [native, cpo-aco, aco-lns]
