# What each part of the default adds to its ants, on Gecode alone. It needs `make instances`, and a
# checkout of MiniZinc/minizinc-benchmarks as instances/suite.
name: switches
time_limit: 5s
seeds: 5
methods:
  - {name: all, method: aco-lns}
  - {name: lp=off, method: aco-lns, lp: off}
  - {name: local_search=off, method: aco-lns, local_search: off}
  - {name: also rewrite=off, method: aco-lns, local_search: off, rewrite: off}
  - {name: structure=off, method: aco-lns, structure: off}
instances:
  - {class: 30.500-01, model: mkp, data: ../instances/public/mkp/mknapcb9.txt, index: 1}
  - {class: tai30a, model: qap, data: ../instances/public/qap/tai30a.dat}
  - {model: ../mzn/examples/jobshop.mzn, data: ../mzn/examples/jobshop.dzn}
  - {model: ../mzn/examples/tsp.mzn, data: ../mzn/examples/tsp.dzn}
  - {folder: ../instances/suite, only: [jobshop/*swv06*, cvrp/A-n37-k5*]}
