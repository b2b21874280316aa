# `make bench ONLY="authors threads"` runs only those benchmarks of tools/bench/bench.py.
WITH_OPENVDB := $(filter openvdb,$(or $(ONLY),openvdb))

.PHONY: bench
bench:
	@$(SETUP) build blender $(if $(WITH_OPENVDB),openvdb)
	+@$(REMAKE) all $(BUILD)/kernel_rate $(if $(WITH_OPENVDB),$(BUILD)/openvdb_mesh)
	@CATSPAW=$(PROGRAM) $(PYTHON) -u tools/bench/bench.py $(ONLY)

$(BUILD)/kernel_rate: tools/bench/kernel_rate.c $(INTERNAL)
	@$(CC) $(ALL_CFLAGS) -march=native $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/openvdb_mesh: tools/bench/openvdb_mesh.cc
	@echo "CXX $<"
	@$(CXX) -O2 -std=c++17 -o $@ $< -lopenvdb -ltbb -lImath -lz
