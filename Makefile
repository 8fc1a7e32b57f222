# `make help` lists the targets.
PYTHON ?= python3
CONFIG ?= configs/smoke.yaml
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
# Users' values reach the commands through the environment, so a shell never reads them as code.
export CONFIG OUT JOBS SCHEDULER FROM SUITE
RUN_FLAGS = $${OUT:+--out "$$OUT"} $${JOBS:+--jobs "$$JOBS"} $${SCHEDULER:+--scheduler "$$SCHEDULER"}
# The tests that depend most on the versions of MiniZinc and its solvers.
TOOL_TESTS := tests/test_verdicts.py tests/test_includes.py tests/test_powers.py tests/test_large_tables.py
TOOL_TESTS += tests/test_large_models.py
TOOL_TESTS += tests/solvers/test_contract.py tests/solvers/test_gecode_library.py

.PHONY: help setup demo test test-debian13 differential lint chuffed instances generated experiment report tune
.PHONY: bench bench-challenge bench-everyday

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-16s %s\n", $$1, $$2 }' Makefile

$(READY): pyproject.toml
	@sh scripts/require python "$(PYTHON)"
	"$(PYTHON)" -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -m cpoaco.local.kernels
	touch $@

setup: $(READY) ## Create .venv, and install MiniZinc and Gecode if they are missing
	@sh scripts/require minizinc

demo: setup generated ## Plan deliveries to 100 customers from a plain model, and draw their map
	$(BIN)/cpoaco solve benchmarks/models/deliveries/successors.mzn \
		instances/generated/deliveries/1.dzn --time-limit 10s --export plan.html

test: setup ## Run the tests
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

test-debian13: setup ## Test compiling, solvers and verdicts on Debian 13's MiniZinc, Gecode and Chuffed
	@sh scripts/require patchelf
	sh scripts/debian13 $(VENV)/debian13
	PATH="$(abspath $(VENV))/debian13/bin:$$PATH" $(BIN)/pytest --numprocesses auto --maxprocesses 4 $(TOOL_TESTS)

differential: setup ## Compare each solver, and the planner, with brute force on random models
	CPOACO_RANDOM_MODELS=1000 $(BIN)/pytest --numprocesses auto tests/test_differential.py
	CPOACO_RANDOM_MODELS=100 $(BIN)/pytest --numprocesses auto tests/planning/test_random_questions.py
	CPOACO_RANDOM_MODELS=200 $(BIN)/pytest --numprocesses auto tests/planning/test_explain_differential.py

lint: $(READY) ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

chuffed: setup ## Install the WebAssembly build of Chuffed, and Node.js if it is missing
	@sh scripts/require node
	$(BIN)/cpoaco install-chuffed

instances: $(READY) ## Download the public instances, or import them: FROM=folder
	$(BIN)/cpoaco get-instances $${FROM:+--from "$$FROM"}

generated: $(READY) ## Generate data for the models in benchmarks/models and benchmarks/rich
	@$(BIN)/python benchmarks/generators.py instances/generated 1 11 12
	@$(BIN)/python benchmarks/rich_generators.py instances/generated/rich 11 12

experiment: setup ## Run or resume CONFIG and report on it; also OUT, JOBS, SCHEDULER
	$(BIN)/cpoaco run "$$CONFIG" --report $(RUN_FLAGS)

report: $(READY) ## Write the report on the results in OUT (default: the latest in results/)
	$(BIN)/cpoaco report "$${OUT:-$$(dirname "$$(ls -t results/*/plan.json | head -n 1)")}"

tune: CONFIG = configs/tune.yaml
tune: setup ## Tune a method by racing, as CONFIG says; also OUT, JOBS, SCHEDULER
	$(BIN)/cpoaco tune "$$CONFIG" $(RUN_FLAGS)

bench: setup ## Measure speed, memory and start-up; PARTS picks some of them
	$(BIN)/python benchmarks/run.py $(PARTS)

bench-everyday: setup ## Compare with CP-SAT and PyVRP on plain models: SUITE=folder, or our own
	$(BIN)/pip install --quiet --editable '.[dev,bench]'
	$(BIN)/python benchmarks/everyday.py $${SUITE:+"$$SUITE"} $(FLAGS)

bench-challenge: setup ## Compare with single solvers on a checkout of mzn-challenge: SUITE=folder
	$(BIN)/python benchmarks/challenge.py "$${SUITE:?name the checkout with SUITE=folder}" $(FLAGS)
