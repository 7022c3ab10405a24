PYTHON ?= python3

.PHONY: demo test test-models test-crop-models lint clean

demo: .venv-demo/.installed
	.venv-demo/bin/wxetl demo wxetl-demo

# Planning the tests' many small queries is mostly allocation. With these, glibc keeps what is freed.
MALLOC = glibc.malloc.tcache_count=4000:glibc.malloc.trim_threshold=268435456:glibc.malloc.mmap_threshold=33554432

test: .venv/.installed
	GLIBC_TUNABLES=$(MALLOC) PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 .venv/bin/pytest -n 2 --dist worksteal

test-models: .venv/.extra-models
	.venv/bin/pytest -n 2 tests/models

test-crop-models: .venv/.extra-crop-models
	.venv/bin/pytest -n 2 tests/models/test_crop_models.py -k generated

lint: .venv/.installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

clean:
	rm -rf .venv .venv-demo wxetl-demo

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --no-compile --editable ".[dev]"
	touch $@

.venv/.extra-%: .venv/.installed
	.venv/bin/pip install --quiet --no-compile --editable ".[dev,$*]"
	touch $@

.venv-demo/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable .
	touch $@
