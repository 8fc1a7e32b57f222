# The default against CP-SAT and Gecode's own neighbourhood search. It needs `make instances`.
name: problems
time_limit: 10s
seeds: 2
solvers: [auto, cp-sat, gecode]
methods:
  - {method: aco-lns, solvers: auto}
  - {method: native, solvers: cp-sat}
  - {method: lns, keep: [70, 85], solvers: gecode}
instances:
  - {class: 5.100-01, model: mkp, data: ../instances/public/mkp/mknapcb1.txt, index: 1}
  - {class: 30.100-01, model: mkp, data: ../instances/public/mkp/mknapcb7.txt, index: 1}
  - {class: nug25, model: qap, data: ../instances/public/qap/nug25.dat}
  - {class: kra30b, model: qap, data: ../instances/public/qap/kra30b.dat}
  - {class: frb30-15-2, model: mis, data: ../instances/public/mis/frb30-15-2.mis}
  - {class: frb45-21-2, model: mis, data: ../instances/public/mis/frb45-21-2.mis}
