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
  - {model: qap, data: [../instances/public/qap/tai35b.dat, ../instances/public/qap/tai40b.dat]}
  - {model: mis, data: "../instances/public/mis/frb5[03]-*-4.mis"}
  - folder: ../instances/suite
    only: [jobshop/*abz*, talent_scheduling/talent_scheduling/medium/*, vrp/*]
    per_model: 2
