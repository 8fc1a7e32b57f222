# The knapsacks and assignments of table1-small.yaml at 60 s, in 48 core-minutes. A colony needs
# hundreds of cycles to learn, which the short limit does not give it. It needs `make instances`.
name: table1-long
time_limit: 60s
solvers: [gecode]
methods:
  - {name: cp, method: cp}
  - {name: cp best first, method: cp, best_first: on}
  - {name: cpo-aco, method: cpo-aco}
  - {name: cpo-aco best first, method: cpo-aco, best_first: on}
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
