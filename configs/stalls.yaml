# What the ants' two answers to a stall add, on Gecode alone. It needs a checkout of
# MiniZinc/minizinc-benchmarks as instances/suite.
name: stalls
time_limit: 5s
seeds: 20
methods:
  - {name: all, method: aco-lns}
  - {name: sideways=off, method: aco-lns, sideways: off}
  - {name: kicks=off, method: aco-lns, kicks: off}
instances:
  - {model: ../mzn/examples/jobshop.mzn, data: ../mzn/examples/jobshop.dzn}
  - {model: ../mzn/examples/tsp.mzn, data: ../mzn/examples/tsp.dzn}
  - {folder: ../instances/suite, only: [jobshop/*swv06*, cvrp/A-n37-k5*]}
