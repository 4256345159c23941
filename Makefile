PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-extended test-slow lint bench results golden reference clean

demo:
	@$(PYTHON) scripts/make_venv.py $(VENV)
	$(BIN)/pathint demo --flat $(ARGS)

test: lint
	$(BIN)/pytest -n 2 --dist worksteal -m 'not slow and not extended' $(ARGS)

test-extended:
	@$(PYTHON) scripts/make_venv.py $(VENV) test dev
	$(BIN)/pytest -n 2 --dist worksteal -m extended $(ARGS)

test-slow:
	@$(PYTHON) scripts/make_venv.py $(VENV) test dev
	$(BIN)/pytest -n 2 --dist worksteal -m slow $(ARGS)

lint:
	@$(PYTHON) scripts/make_venv.py $(VENV) test dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench:
	@$(PYTHON) scripts/make_venv.py $(VENV)
	$(BIN)/python -m benchmarks.speed $(ARGS)

results:
	@$(PYTHON) scripts/make_venv.py $(VENV)
	$(BIN)/python -m benchmarks.accuracy $(ARGS)

golden:
	@$(PYTHON) scripts/make_venv.py $(VENV)
	$(BIN)/python test/golden/cases.py

reference:
	@$(PYTHON) scripts/make_venv.py $(VENV)
	$(BIN)/python scripts/reference.py

clean:
	rm -rf $(VENV) .venv-kilted build out *.egg-info
