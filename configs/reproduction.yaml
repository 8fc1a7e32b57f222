# The paper's comparison at its own time limit, on ten of its classes. It needs `make instances`.
name: reproduction
time_limit: 300s
seeds: 1
methods:
  - cp
  - name: cpo-aco
    method: cpo-aco
    # On the graphs, both methods get the impacts that `cp` has by default.
    by_class:
      frb30-15: &graphs {objective_weight: 0.5}
      frb40-19: *graphs
      frb45-21: *graphs
instances:
  - {class: "5.100", model: mkp, data: ../instances/public/mkp/mknapcb1.txt, index: [2, 12]}
  - {class: "10.100", model: mkp, data: ../instances/public/mkp/mknapcb4.txt, index: [2, 12]}
  - {class: "30.100", model: mkp, data: ../instances/public/mkp/mknapcb7.txt, index: [2, 12]}
  - {class: bur, model: qap, data: "../instances/public/qap/bur26[bd].dat"}
  - {class: kra, model: qap, data: "../instances/public/qap/kra30[ab].dat"}
  - {class: nug, model: qap, data: "../instances/public/qap/nug2[12].dat"}
  - {class: rou, model: qap, data: [../instances/public/qap/rou15.dat, ../instances/public/qap/rou20.dat]}
  - {class: frb30-15, model: mis, data: "../instances/public/mis/frb30-15-[34].mis"}
  - {class: frb40-19, model: mis, data: "../instances/public/mis/frb40-19-[34].mis"}
  - {class: frb45-21, model: mis, data: "../instances/public/mis/frb45-21-[34].mis"}
