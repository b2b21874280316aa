# `make calibrate-fit` measures the volume fit's tuned constants, and prints them beside the source's.
.PHONY: calibrate-fit
calibrate-fit:
	@$(SETUP) build test
	+@$(REMAKE) $(PROGRAM)
	@$(PYTHON) tools/dev/calibrate_fit.py $(PROGRAM)
