# `make chaos FAULTS=1000 SEED=2` runs a small shot through kills, stops, frozen ranks, full disks,
# damage and rivals.
FAULTS ?= 60
SEED ?= 1

.PHONY: chaos
chaos:
	@$(SETUP) build test
	+@$(REMAKE) $(PROGRAM)
	@$(PYTHON) tools/dev/chaos.py $(PROGRAM) $(FAULTS) $(SEED)
