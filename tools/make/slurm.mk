# The job scripts under a real SLURM, in a network namespace that reaches nothing else.
.PHONY: test-slurm test-slurm-run
test-slurm:
	+@if test "$$(id -u)" != 0; then \
	    echo "test-slurm: SKIPPED, since only root can start slurmd"; \
	elif ! unshare --net true; then \
	    echo "test-slurm: SKIPPED, since this machine allows no network namespace"; \
	else \
	    $(MAKE) test-slurm-run; \
	fi

test-slurm-run:
	@$(SETUP) build test slurm
	+@$(REMAKE) $(PROGRAM)
	@CATSPAW=$(PROGRAM) CC='$(CC)' CATSPAW_TEST_SLURM=1 \
	    unshare --net $(PYTHON) -m pytest -v tests/slurm
