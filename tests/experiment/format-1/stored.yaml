name: stored
time_limit: 5s
instances:
  - {model: model.mzn, data: data.dzn}
  - {model: qap, data: ../../../instances/qap-7.dat}
methods: [native, {method: cpo-aco, max_cycles: 2}, aco-lns, {method: aco-lns, kicks: off}]
