# A pheromone rule and a program of one's own, against the paper's rule.
name: own
time_limit: 2s
seeds: 3
solvers:
  - gecode
  - {name: guess, command: [python3, own/guess.py, "{model}", "{data}", "{seconds}", "{seed}"]}
instances:
  - {model: qap, data: ../instances/qap-12.dat}
methods:
  - {name: paper, method: cpo-aco}
  - {name: ranked, method: cpo-aco, rule: own/ranked.py}
