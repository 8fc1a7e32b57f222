# Does the pheromone help the default? It needs `make instances`, and a checkout of
# MiniZinc/minizinc-benchmarks as instances/suite.
name: trails
time_limit: 10s
seeds: 10
solvers: [auto]
methods:
  - {name: trails=off, method: aco-lns, trails: off}
  - {name: trails=on, method: aco-lns}
instances:
  - {model: mkp, data: ../instances/public/mkp/mknapcb9.txt, index: [4, 14]}
  - {model: qap, data: "../instances/public/qap/tai40?.dat"}
  - {model: mis, data: "../instances/public/mis/frb4?-*-4.mis"}
  - folder: ../instances/suite
    only: [celar/scen06, celar/graph05, cvrp/A-n64*, cvrp/B-n45*, tdtsp/inst_20_2*]
