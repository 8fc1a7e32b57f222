# The protocol of the paper's section 4: 30 seeds of 300 s, about 780 core-hours.
# It needs `make instances`.
#
# The paper gives the count and the mean size of each QAP class, but not its members. The ones
# below have that count, and a mean size within 1 of the paper's; the comments give both.
name: paper
time_limit: 300s
seeds: 30
methods: [cp, cpo-aco]
instances:
  - {class: "5.100", model: mkp, data: ../instances/public/mkp/mknapcb1.txt, index: 0..19}
  - {class: "10.100", model: mkp, data: ../instances/public/mkp/mknapcb4.txt, index: 0..19}
  - {class: "30.100", model: mkp, data: ../instances/public/mkp/mknapcb7.txt, index: 0..19}
  - {class: bur, model: qap, data: "../instances/public/qap/bur26[a-g].dat"}  # 7, 26
  - class: chr  # 11, 19
    model: qap
    data: ["../instances/public/qap/chr1[58]?.dat", "../instances/public/qap/chr2*.dat"]
  - {class: had, model: qap, data: "../instances/public/qap/had*.dat"}  # 5, 16
  - {class: kra, model: qap, data: "../instances/public/qap/kra30?.dat"}  # 2, 30
  - class: lipa  # 6, 37
    model: qap
    data: "../instances/public/qap/lipa[245]0?.dat"
  - {class: nug, model: qap, data: "../instances/public/qap/nug*.dat"}  # 15, 20
  - {class: rou, model: qap, data: "../instances/public/qap/rou*.dat"}  # 3, 16
  - {class: scr, model: qap, data: "../instances/public/qap/scr*.dat"}  # 3, 16
  - class: tai  # 4, 16
    model: qap
    data: ["../instances/public/qap/tai1[257]a.dat", ../instances/public/qap/tai20a.dat]
  - {class: frb30-15, model: mis, data: "../instances/public/mis/frb30-15-?.mis"}
  - {class: frb35-17, model: mis, data: "../instances/public/mis/frb35-17-?.mis"}
  - {class: frb40-19, model: mis, data: "../instances/public/mis/frb40-19-?.mis"}
  - {class: frb45-21, model: mis, data: "../instances/public/mis/frb45-21-?.mis"}
  - {class: frb50-23, model: mis, data: "../instances/public/mis/frb50-23-?.mis"}
  - {class: frb53-24, model: mis, data: "../instances/public/mis/frb53-24-?.mis"}
  - {class: frb56-25, model: mis, data: "../instances/public/mis/frb56-25-?.mis"}
  - {class: frb59-26, model: mis, data: "../instances/public/mis/frb59-26-?.mis"}
