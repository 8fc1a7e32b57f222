# Under a minute, on the shipped instances.
name: smoke
time_limit: 1.5s
seeds: 2
instances:
  - {model: mkp, data: ../instances/mkp-5x60.txt, index: 0}
  - {model: qap, data: ../instances/qap-12.dat}
  - {model: mis, data: ../instances/rb-8.mis, best_known: {value: 8, proven: true}}
  - {model: ../mzn/examples/tsp.mzn, data: ../mzn/examples/tsp.dzn}
methods: [cp, cpo-aco, aco-lns]
