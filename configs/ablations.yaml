# The paper's three ablations (section 3.2) on MKP. It needs `make instances`.
name: ablations
time_limit: 12s
seeds: 3
instances:
  - {class: "5.100", model: mkp, data: ../instances/public/mkp/mknapcb1.txt, index: 1}
  - {class: "10.100", model: mkp, data: ../instances/public/mkp/mknapcb4.txt, index: 1}
  - {class: "30.100", model: mkp, data: ../instances/public/mkp/mknapcb7.txt, index: 1}
methods:
  - cpo-aco
  - {name: bound-only, method: cpo-aco, phase2: bound-only}
  - {name: no-pheromone, method: cpo-aco, alpha: 0}
  - {name: sampled, method: cpo-aco, phase2: sampled}
