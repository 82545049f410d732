# Every target sets up what it needs in .venv. `make run ARGS="--port 8000"` passes flags on.

PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python3.14 python3.15 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
VENV ?= .venv
BIN := $(VENV)/bin
# The pinned versions have no wheels for Python 3.15, so there pip picks the newest.
CONSTRAINTS ?= $(shell $(BIN)/python -c 'import sys; sys.exit(sys.version_info >= (3, 15))' \
	&& echo constraints.txt)
PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile
# Between them they use every dependency, and solve, plan, fit, export and serve.
QUICK_TESTS := $(addprefix tests/,physics/test_reference.py physics/test_paper.py \
	physics/test_other_interaction.py lab/test_commands.py lab/test_molecules.py lab/test_scans.py \
	lab/test_scan_formats.py lab/test_scan_samples.py sweeps/test_commands.py app/test_charts.py \
	app/test_partial_plots.py serving/test_patches.py serving/test_visitor_limit.py)
# Installs $(2) into the environment $(1). Compiling every module would take longer than that. If UV
# names the program uv, it does the work several times as fast, and pip adds whatever it failed at.
install = $(if $(UV),$(UV) pip install --quiet --python $(1)/bin/python $(2);) \
	$(1)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile $(2)

# The tests start many processes, and without this each may compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-browser test-without-browser test-quick test-lowest lint bench gallery \
	load image check-deployment constraints

run: $(VENV)/.has-app
	$(BIN)/polar-excitons $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/python -m benchmarks.chromium
ifdef ARGS
	$(BIN)/python -m pytest $(ARGS)
else
	$(MAKE) --jobs 2 test-browser test-without-browser
endif

# A browser test needs both cores in bursts, so those run one at a time, and the others fill the gaps.
test-browser: $(VENV)/.has-test
	$(BIN)/python -m pytest --quiet tests/browser

test-without-browser: $(VENV)/.has-test
	nice -n 5 $(BIN)/python -m pytest --quiet $(PARALLEL) --ignore tests/browser

test-quick: $(VENV)/.has-test
	$(BIN)/python -m pytest $(PARALLEL) $(QUICK_TESTS) $(ARGS)

# The quick tests, on the lowest version of each dependency that pyproject.toml allows. Run it with
# Python 3.11, for which all of those have wheels.
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) deployment/lowest_versions.py > build/lowest/pins.txt
	$(call install,build/lowest,--constraint build/lowest/pins.txt --editable '.[test]')
	build/lowest/bin/python -m pytest --quiet $(QUICK_TESTS) $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/hadolint Dockerfile

bench: $(VENV)/.has-test
	$(BIN)/python -m benchmarks $(ARGS)

gallery: $(VENV)/.has-test
	$(BIN)/python -m benchmarks.gallery

load: $(VENV)/.has-test
	$(BIN)/python -m benchmarks.load $(ARGS)

# Builds the image, then runs it and loads its page.
image: $(VENV)/.has-test
	$(BIN)/python -m deployment.image
	$(BIN)/python -m pytest deployment/test_image.py

# Needs nginx and a package index, which `make test` does without. NEWEST_PYTHON names the Python on
# which the package is installed with no constraints.
check-deployment: $(VENV)/.has-test
	$(BIN)/python -m pytest deployment/test_install.py deployment/test_nginx.py

# Pins the newest versions. Run it with Python 3.11, whose choices suit the later ones too.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --editable '.[test,lint]' hatchling
	build/pins/bin/python -m pip list --format freeze --exclude-editable \
		--exclude pip --exclude setuptools > constraints.txt

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or newer is needed: make PYTHON=/path/to/it"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-app: EXTRAS :=
$(VENV)/.has-test: EXTRAS := [test]
$(VENV)/.has-lint: EXTRAS := [test,lint]
$(VENV)/.has-app $(VENV)/.has-test $(VENV)/.has-lint: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into $(VENV). The first time takes a minute or two."
	$(call install,$(VENV),$(addprefix --constraint ,$(CONSTRAINTS)) --editable '.$(EXTRAS)')
	@touch $@
