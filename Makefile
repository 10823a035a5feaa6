PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
unexport PYTHONDONTWRITEBYTECODE

FAMILY ?= lorentzian
RANKS ?= 3
# Half of a search's default. The other half would narrow the error bars by only a fifth.
SAMPLES ?= 36
TESTS ?= -n 2
NEWEST_PYTHON ?= $(PYTHON)

.PHONY: run run-two-domain paper paper-fig9 bench test test-slow test-slurm test-hosts test-openmpi lint
.PHONY: docs test-versions test-lowest test-newest

run: $(VENV)/.installed  ## Search under mpirun, then fit and plot
	mkdir -p results
	mpirun -n $(RANKS) affnull search --family $(FAMILY) --samples $(SAMPLES) --output results/$(FAMILY).h5
	affnull analyze results/$(FAMILY).h5 --plots results/$(FAMILY)

run-two-domain: $(VENV)/.installed  ## The same on the paper's grid, at a size for a laptop
	mkdir -p results
	mpirun -n $(RANKS) affnull search --family $(FAMILY) --output results/$(FAMILY)-two-domain.h5 \
		--grid two-domain --modes 100 --map-scale 0.15
	affnull analyze results/$(FAMILY)-two-domain.h5 --plots results/$(FAMILY)-two-domain

paper: $(VENV)/.installed  ## The figures and numbers of the paper, in results/paper; it resumes
	mpirun -n $(RANKS) python analysis/reproduce_paper.py

paper-fig9: $(VENV)/.installed  ## The same, with Fig. 9 on the paper's 200 + 200 modes
	mpirun -n $(RANKS) python analysis/reproduce_paper.py --full-fig9

# COMMIT=abc1234 compares with that commit instead. PEER=path/to/SFcollapse1D adds the peer.
bench: $(VENV)/.installed  ## Ratios of speed; CASES chooses some
ifdef COMMIT
	python benchmarks/against.py '$(COMMIT)' $(CASES)
else
	python benchmarks/speed.py $(if $(PEER),--peer '$(PEER)') $(CASES)
endif

# Each process of pytest would otherwise compile the other kernels for itself.
test: $(VENV)/.with-test  ## The tests, the MPI ones included
	affnull compile --dimension 5 & affnull compile --grid two-domain && wait $$!
	affnull compile
	pytest $(TESTS)

test-slow: $(VENV)/.with-test  ## The full-size accuracy and kill tests
	pytest $(TESTS) -m slow

test-slurm: $(VENV)/.with-test  ## The scripts in jobs/, on a two-node SLURM started for them
	tests/cluster/with_hosts.sh tests/cluster/with_slurm.sh pytest -m slurm

test-hosts: $(VENV)/.with-test  ## MPICH over TCP on three network namespaces; it needs root
	tests/cluster/with_hosts.sh pytest -m hosts

test-openmpi: $(VENV)/.with-test  ## The tests that use mpirun again, on Debian's Open MPI
	MPI4PY_LIBMPI=libmpi.so.40 MPIRUN="mpirun.openmpi --allow-run-as-root --oversubscribe" \
		pytest $(addprefix tests/,api cli cluster compiler pool process runner)

test-versions: test-lowest test-newest  ## The tests at both ends of what pyproject.toml allows

# Each has an environment of its own. The lowest versions have wheels for Python 3.11 and 3.12.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n 's/^ *"\([^"]*\)>=\([0-9.]*\)",$$/\1==\2/p' pyproject.toml > .venv-lowest/bounds.txt
	.venv-lowest/bin/pip install --quiet --no-compile --constraint .venv-lowest/bounds.txt --editable '.[mpich,test]'
	PATH="$(CURDIR)/.venv-lowest/bin:$$PATH" pytest $(TESTS)

test-newest:
	$(NEWEST_PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/pip install --quiet --no-compile --editable '.[mpich,test]'
	PATH="$(CURDIR)/.venv-newest/bin:$$PATH" pytest $(TESTS)

lint: $(VENV)/.with-lint
	ruff check .
	ruff format --check .
	mypy

# Any warning fails it, as does a link to a page, a heading or a file that is not there.
docs: $(VENV)/.with-docs  ## The manual as HTML, in build/manual
	sphinx-build --quiet --fresh-env --fail-on-warning docs build/manual

# Compiling every module of every library would take most of the time. So Python compiles only those
# that we import, on one core, while the solver compiles on another.
INSTALL = $(BIN)/pip install --quiet --disable-pip-version-check --no-compile
LIBRARIES = matplotlib.figure, matplotlib.backends.backend_agg, h5py, sympy, scipy.integrate, \
	scipy.interpolate, scipy.ndimage

$(VENV)/.installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable '.[mpich]'
	($(BIN)/python -m compileall -q affnull_mpi && $(BIN)/python -c 'import $(LIBRARIES)') & \
		$(BIN)/affnull compile --family lorentzian && wait $$!
	touch $@

# The tools of one extra of pyproject.toml, which only their own targets wait for.
$(VENV)/.with-%: $(VENV)/.installed
	$(INSTALL) --editable '.[mpich,$*]'
	touch $@
