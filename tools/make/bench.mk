# `make bench ONLY="authors threads"` runs only those benchmarks of tools/bench/bench.py.
.PHONY: bench
bench:
	@$(SETUP) build blender
	+@$(REMAKE) all
	@CATSPAW=$(PROGRAM) $(PYTHON) -u tools/bench/bench.py $(ONLY)
