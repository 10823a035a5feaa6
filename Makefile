PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

FAMILY ?= lorentzian
RANKS ?= 3

.PHONY: run test test-slow lint

run: $(VENV)/.installed  ## Search under mpirun, then fit and plot
	mkdir -p results
	mpirun -n $(RANKS) affnull search --family $(FAMILY) --output results/$(FAMILY).h5
	affnull analyze results/$(FAMILY).h5 --plots results/$(FAMILY)

test: $(VENV)/.installed  ## The tests, the MPI ones included
	pytest -n 2

test-slow: $(VENV)/.installed  ## The full-size accuracy and kill tests
	pytest -m slow

lint: $(VENV)/.installed
	ruff check .
	ruff format --check .
	mypy

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[mpich,test,lint]'
	touch $@
