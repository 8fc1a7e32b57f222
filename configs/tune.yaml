# A few minutes on the shipped instances. At so short a limit, the paper's slow evaporation loses.
name: tune
time_limit: 1.5s
seeds: 5
instances:
  - {model: mkp, data: ../instances/mkp-5x60.txt}
tune:
  method: cpo-aco
  budget: 160
  parameters:
    rho: {min: 0.01, max: 0.5, log: true}
    ants: {min: 10, max: 60}
    phase1_share: [0.25, 0.5, 0.75]
