PYTHON ?= python3
TASKS := demo test lint soundness paper benchmarks setup

.PHONY: $(TASKS)

$(TASKS):
	$(PYTHON) tasks.py $@
