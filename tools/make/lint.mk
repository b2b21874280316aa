# `make lint` checks everything; `make lint FILES="src/shot tests/conftest.py"` only those.
# `make format` rewrites the same C files. clang-tidy runs again only on what has changed.
LINTED = $(sort $(shell find $(or $(FILES),src tests tools jobs .ci docs/examples) -type f \
    -not -name '*.pyc' 2>/dev/null))
# $(call scripts_for,REGEX) gives the files whose #! line matches.
scripts_for = $(shell awk 'FNR == 1 && /^\x23!.*$(1)/ { print FILENAME } { nextfile }' \
    /dev/null $(LINTED) 2>/dev/null)
LINTED_C = $(filter %.c %.cc %.h,$(LINTED))
LINTED_SHELL = $(sort $(filter %.sh %.bash,$(LINTED)) $(call scripts_for,sh))
LINTED_PYTHON = $(sort $(filter %.py,$(LINTED)) $(call scripts_for,python))
TYPED_PYTHON = $(filter-out tests/%,$(LINTED_PYTHON))

.PHONY: lint format lint-format lint-shell lint-python lint-c lint-layers
lint:
	@$(SETUP) build test lint
	+@$(REMAKE) -k -O CONFIG=strict lint-format lint-shell lint-python lint-c $(if $(FILES),,lint-layers)
	@echo "lint: clean"

format:
	$(if $(LINTED_C),@clang-format -i $(LINTED_C))

lint-format:
	$(if $(LINTED_C),@clang-format --dry-run -Werror $(LINTED_C),@:)

lint-shell:
	$(if $(LINTED_SHELL),@shellcheck -x -P SCRIPTDIR $(LINTED_SHELL),@:)

lint-python:
	$(if $(LINTED_PYTHON),@$(PYTHON) -m flake8 --max-line-length 100 $(LINTED_PYTHON),@:)
	$(if $(TYPED_PYTHON),@$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy --no-error-summary \
	    --disallow-untyped-defs --disallow-incomplete-defs --disable-error-code import \
	    --scripts-are-modules $(TYPED_PYTHON))

lint-layers: $(OBJECTS)
	@$(PYTHON) tools/dev/check_layers.py $(OBJECTS)

$(BUILD)/docs/examples/%: private CPPFLAGS += -Isrc/library

ifneq ($(filter lint-c,$(MAKECMDGOALS)),)
TIDIED := $(filter src/%.c tests/%.c tools/bench/%.c docs/%.c,$(LINTED))
lint-c: $(TIDIED:%.c=$(BUILD)/%.tidy) $(if $(FILES),,$(PROGRAM))
	@:
.SECONDARY: $(TIDIED:%.c=$(BUILD)/%.o)
-include $(TIDIED:%.c=$(BUILD)/%.d)
endif

# The object stands for the headers that the file includes, and is itself the strict build.
$(BUILD)/%.tidy: %.c $(BUILD)/%.o .clang-tidy tests/.clang-tidy
	@clang-tidy --quiet $< -- $(LANGUAGE) $(CPPFLAGS) -Itests -fno-caret-diagnostics \
	    -Xclang -analyzer-config -Xclang max-nodes=50000
	@touch $@
