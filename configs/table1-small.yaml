# With table1-large.yaml, one instance of each class of the paper's Table 1, in 20 core-minutes.
# It needs `make instances`. benchmarks/table1.py prints the table.
#
# Of each class it has the first instance among those nearest to the class's mean size. For lipa
# that is lipa40b, as even a first solution of lipa40a is far better than the paper's figures.
name: table1-small
time_limit: 4s
solvers: [gecode, cp-sat, auto]
methods:
  - {name: cp, method: cp, solvers: &both [gecode, cp-sat]}
  - {name: cp best first, method: cp, best_first: on, solvers: *both}
  - name: cpo-aco
    method: cpo-aco
    solvers: *both
    # On the graphs, both methods get the impacts that `cp` has by default.
    by_class: &graphs
      frb30-15: {objective_weight: 0.5}
      frb35-17: {objective_weight: 0.5}
  - {name: cpo-aco best first, method: cpo-aco, best_first: on, solvers: *both, by_class: *graphs}
  - {name: default, method: aco-lns, solvers: auto}
instances:
  - {class: "5.100", model: mkp, data: ../instances/public/mkp/mknapcb1.txt, index: 0}
  - {class: "10.100", model: mkp, data: ../instances/public/mkp/mknapcb4.txt, index: 0}
  - {class: "30.100", model: mkp, data: ../instances/public/mkp/mknapcb7.txt, index: 0}
  - {class: bur, model: qap, data: ../instances/public/qap/bur26a.dat}
  - {class: chr, model: qap, data: ../instances/public/qap/chr18a.dat}
  - {class: had, model: qap, data: ../instances/public/qap/had16.dat}
  - {class: kra, model: qap, data: ../instances/public/qap/kra30a.dat}
  - {class: lipa, model: qap, data: ../instances/public/qap/lipa40b.dat}
  - {class: nug, model: qap, data: ../instances/public/qap/nug20.dat}
  - {class: rou, model: qap, data: ../instances/public/qap/rou15.dat}
  - {class: scr, model: qap, data: ../instances/public/qap/scr15.dat}
  - {class: tai, model: qap, data: ../instances/public/qap/tai15a.dat}
  - {class: frb30-15, model: mis, data: ../instances/public/mis/frb30-15-1.mis}
  - {class: frb35-17, model: mis, data: ../instances/public/mis/frb35-17-1.mis}
