# Debian's QGIS where there is one, and else conda-forge's.
QGIS ?= $(shell grep -qsx ID=debian /etc/os-release && echo debian || echo conda)
PYTHON := $(if $(filter conda,$(QGIS)),.conda/python,.venv/bin/python)

.PHONY: setup run test lint mutate bench dist docs clean

setup: $(if $(filter conda,$(QGIS)),.conda/ready,.venv/ready)

.conda/ready: pyproject.toml scripts/setup_conda.sh
	sh scripts/setup_conda.sh
	touch $@

.venv/ready: pyproject.toml scripts/setup.sh
	sh scripts/setup.sh
	touch $@

.venv/peers: .venv/ready
	sh scripts/setup.sh bench
	touch $@

# BEFORE and AFTER reach the script through the environment, so any file name is safe.
run: setup
	@$(PYTHON) -m scripts.run_example

test: setup
	$(PYTHON) -m pytest --numprocesses 2 $(ARGS)

lint: setup
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy

mutate: setup
	$(PYTHON) -m scripts.mutate $(ARGS)

bench: .venv/peers
	$(PYTHON) -m benchmarks $(ONLY)

dist: setup
	$(PYTHON) -m scripts.build_zip

docs: setup
	$(PYTHON) -m scripts.write_reference

clean:
	rm -rf build dist output
