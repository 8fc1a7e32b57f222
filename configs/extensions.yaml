# Beyond the paper: adaptive parameters, and CP-SAT as the complete search. It needs `make instances`.
name: extensions
time_limit: 30s
solvers: [gecode, cp-sat]
methods:
  - cp
  - {name: cpo-aco, method: cpo-aco, by_class: &graphs {frb45-21: {objective_weight: 0.5}}}
  - {name: adaptive, method: cpo-aco, adaptive: on, by_class: *graphs, solvers: gecode}
instances:
  - {class: "5.100", model: mkp, data: ../instances/public/mkp/mknapcb1.txt, index: 2}
  - {class: "30.100", model: mkp, data: ../instances/public/mkp/mknapcb7.txt, index: 2}
  - {class: nug, model: qap, data: ../instances/public/qap/nug21.dat}
  - {class: frb45-21, model: mis, data: ../instances/public/mis/frb45-21-3.mis}
