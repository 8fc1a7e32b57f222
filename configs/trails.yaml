# Does the pheromone help the default? It needs `make generated`. No instance here served for tuning.
name: trails
time_limit: 10s
seeds: 3
solvers: [auto]
methods:
  - {name: trails=off, method: aco-lns, trails: off}
  - {name: trails=on, method: aco-lns}
instances:
  - {class: tour, model: ../benchmarks/models/tour/successors.mzn, data: "../instances/generated/tour/1[12].dzn"}
  - {class: deliveries, model: ../benchmarks/models/deliveries/successors.mzn, data: "../instances/generated/deliveries/1[12].dzn"}
  - {class: windows, model: ../benchmarks/models/windows/successors.mzn, data: "../instances/generated/windows/1[12].dzn"}
  - {class: flowshop, model: ../benchmarks/models/flowshop/equations.mzn, data: "../instances/generated/flowshop/1[12].dzn"}
  - {class: tardiness, model: ../benchmarks/models/tardiness/positions.mzn, data: "../instances/generated/tardiness/1[12].dzn"}
  - {class: assignment, model: ../benchmarks/models/assignment/integers.mzn, data: "../instances/generated/assignment/1[12].dzn"}
  - {class: facilities, model: ../benchmarks/models/facilities/integers.mzn, data: "../instances/generated/facilities/1[12].dzn"}
  - {class: exams, model: ../benchmarks/models/exams/periods.mzn, data: "../instances/generated/exams/1[12].dzn"}
  - {class: pdptw, model: ../benchmarks/rich/pdptw.mzn, data: "../instances/generated/rich/pdptw/1[12].dzn"}
  - {class: depots, model: ../benchmarks/rich/depots.mzn, data: "../instances/generated/rich/depots/1[12].dzn"}
  - {class: prizes, model: ../benchmarks/rich/prizes.mzn, data: "../instances/generated/rich/prizes/1[12].dzn"}
  - {class: strips, model: ../benchmarks/rich/strips.mzn, data: "../instances/generated/rich/strips/1[12].dzn"}
  - {class: frequencies, model: ../benchmarks/rich/frequencies.mzn, data: "../instances/generated/rich/frequencies/1[12].dzn"}
  - {class: machines, model: ../benchmarks/rich/machines.mzn, data: "../instances/generated/rich/machines/1[12].dzn"}
  - {class: tournament, model: ../benchmarks/rich/tournament.mzn, data: "../instances/generated/rich/tournament/1[12].dzn"}
