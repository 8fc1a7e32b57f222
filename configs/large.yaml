# The default on the largest public instances. It needs `make instances`.
name: large
time_limit: 30s
seeds: 3
solvers: [auto]
instances:
  - {class: "30.500", model: mkp, data: ../instances/public/mkp/mknapcb9.txt, index: [2, 12, 22]}
  - {class: tai40a and tai50a, model: qap, data: "../instances/public/qap/tai[45]0a.dat"}
  - {class: frb50 to frb59, model: mis, data: "../instances/public/mis/frb5?-*-3.mis"}
