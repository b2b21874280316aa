# `make test ONLY="shot cache"` runs only those folders of tests/.
TEST_FOLDERS := $(or $(ONLY),$(sort $(notdir $(patsubst %/,%,$(dir $(wildcard tests/*/test_*))))))

.PHONY: test test-asan test-programs
test:
	@$(SETUP) build test
	+@$(REMAKE) test-programs
	@$(PYTHON) tools/dev/run_tests.py --build $(BUILD) --jobs $(JOBS) $(TEST_FOLDERS)

# The tests of installing build programs of their own, without sanitizers.
test-asan:
	@$(MAKE) CONFIG=asan ONLY='$(filter-out install,$(TEST_FOLDERS))' test

test-programs: $(PROGRAM) library \
    $(patsubst %.c,$(BUILD)/%,$(wildcard $(TEST_FOLDERS:%=tests/%/test_*.c)))
	@:
