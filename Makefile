# Each target makes the virtual environment that it needs.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench images docs

run: .venv/installed
	$(BIN)/renderer

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses logical --maxprocesses 4 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@# mypy must see the demos and assets where they are installed: inside the package.
	mkdir -p .venv/typed/renderer
	ln -sfn ../../../scenes .venv/typed/renderer/scenes
	ln -sfn ../../../assets .venv/typed/renderer/assets
	MYPYPATH=.venv/typed $(BIN)/mypy -p renderer -p renderer.scenes -p renderer.assets

bench: .venv/installed-bench .venv/pyrender
	$(BIN)/python benchmarks/llvmpipe.py
	$(BIN)/python benchmarks/highway.py
	$(BIN)/python benchmarks/window.py
	$(BIN)/python benchmarks/shaders.py
	$(BIN)/python benchmarks/versus_pyrender.py
	$(BIN)/python benchmarks/start.py
	$(BIN)/python benchmarks/path_tracer.py
	$(BIN)/python benchmarks/distortion.py

images: .venv/installed
	$(BIN)/python docs/make_images.py
	$(BIN)/python docs/course/make_images.py

# From scratch, with warnings as errors: a broken link or anchor fails.
docs: .venv/installed-docs
	rm -rf build/site build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html"

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable ".[$*]"
	touch $@ .venv/installed

.venv/pyrender: | $(BIN)/pip
	$(BIN)/pip install --no-deps pyrender==0.1.45
	touch $@
