# The paper's comparison, scaled down: its 20 classes at 30 s with 3 seeds. It needs `make instances`.
name: reproduction
time_limit: 30s
seeds: 3
methods:
  - cp
  - name: cpo-aco
    method: cpo-aco
    # On the graphs, both methods get the impacts that `cp` has by default.
    by_class:
      frb30-15: &graphs {objective_weight: 0.5}
      frb35-17: *graphs
      frb40-19: *graphs
      frb45-21: *graphs
      frb50-23: *graphs
      frb53-24: *graphs
      frb56-25: *graphs
      frb59-26: *graphs
  - aco-lns
instances:
  - {class: "5.100", model: mkp, data: ../instances/public/mkp/mknapcb1.txt, index: [2, 12, 22]}
  - {class: "10.100", model: mkp, data: ../instances/public/mkp/mknapcb4.txt, index: [2, 12, 22]}
  - {class: "30.100", model: mkp, data: ../instances/public/mkp/mknapcb7.txt, index: [2, 12, 22]}
  - {class: bur, model: qap, data: "../instances/public/qap/bur26[bd].dat"}
  - {class: chr, model: qap, data: [../instances/public/qap/chr15a.dat, ../instances/public/qap/chr22a.dat]}
  - {class: had, model: qap, data: [../instances/public/qap/had18.dat, ../instances/public/qap/had20.dat]}
  - {class: kra, model: qap, data: "../instances/public/qap/kra30[ab].dat"}
  - {class: lipa, model: qap, data: "../instances/public/qap/lipa40[ab].dat"}
  - {class: nug, model: qap, data: "../instances/public/qap/nug2[17].dat"}
  - {class: rou, model: qap, data: [../instances/public/qap/rou15.dat, ../instances/public/qap/rou20.dat]}
  - {class: scr, model: qap, data: [../instances/public/qap/scr15.dat, ../instances/public/qap/scr20.dat]}
  - {class: tai, model: qap, data: [../instances/public/qap/tai17a.dat, ../instances/public/qap/tai20a.dat]}
  - {class: frb30-15, model: mis, data: "../instances/public/mis/frb30-15-[34].mis"}
  - {class: frb35-17, model: mis, data: "../instances/public/mis/frb35-17-[34].mis"}
  - {class: frb40-19, model: mis, data: "../instances/public/mis/frb40-19-[34].mis"}
  - {class: frb45-21, model: mis, data: "../instances/public/mis/frb45-21-[34].mis"}
  - {class: frb50-23, model: mis, data: "../instances/public/mis/frb50-23-[34].mis"}
  - {class: frb53-24, model: mis, data: "../instances/public/mis/frb53-24-[34].mis"}
  - {class: frb56-25, model: mis, data: "../instances/public/mis/frb56-25-[34].mis"}
  - {class: frb59-26, model: mis, data: "../instances/public/mis/frb59-26-[34].mis"}
