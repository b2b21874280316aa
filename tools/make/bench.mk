# `make bench ONLY="authors threads"` runs only those benchmarks of tools/bench/bench.py.
.PHONY: bench
bench:
	@$(SETUP) build blender
	+@$(REMAKE) all $(BUILD)/kernel_rate
	@CATSPAW=$(PROGRAM) $(PYTHON) -u tools/bench/bench.py $(ONLY)

$(BUILD)/kernel_rate: tools/bench/kernel_rate.c $(INTERNAL)
	@$(CC) $(ALL_CFLAGS) -march=native $(LDFLAGS) -o $@ $^ $(LIBS)
