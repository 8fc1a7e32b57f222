# The rest of table1-small.yaml: the graphs that take seconds to compile, with a longer limit.
name: table1-large
time_limit: 11s
solvers: [gecode, cp-sat, auto]
methods:
  - {name: cp, method: cp, solvers: &both [gecode, cp-sat]}
  - {name: cp best first, method: cp, best_first: on, solvers: *both}
  - name: cpo-aco
    method: cpo-aco
    solvers: *both
    by_class: &graphs
      frb40-19: {objective_weight: 0.5}
      frb45-21: {objective_weight: 0.5}
      frb50-23: {objective_weight: 0.5}
      frb53-24: {objective_weight: 0.5}
      frb56-25: {objective_weight: 0.5}
      frb59-26: {objective_weight: 0.5}
  - {name: cpo-aco best first, method: cpo-aco, best_first: on, solvers: *both, by_class: *graphs}
  - {name: default, method: aco-lns, solvers: auto}
instances:
  - {class: frb40-19, model: mis, data: ../instances/public/mis/frb40-19-1.mis}
  - {class: frb45-21, model: mis, data: ../instances/public/mis/frb45-21-1.mis}
  - {class: frb50-23, model: mis, data: ../instances/public/mis/frb50-23-1.mis}
  - {class: frb53-24, model: mis, data: ../instances/public/mis/frb53-24-1.mis}
  - {class: frb56-25, model: mis, data: ../instances/public/mis/frb56-25-1.mis}
  - {class: frb59-26, model: mis, data: ../instances/public/mis/frb59-26-1.mis}
