# A target that needs packages runs `$(SETUP) GROUP...` (tools/dev/packages.txt). It then builds
# with $(REMAKE), since this run of make looked for the libraries before they were there.
SETUP = CC='$(CC)' CPPFLAGS='$(CPPFLAGS) $(KISSFFT_CFLAGS)' HDF5_CFLAGS='$(HDF5_CFLAGS)' \
    PYTHON='$(PYTHON)' tools/dev/setup.sh
REMAKE = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

.PHONY: setup help
setup:
	@$(SETUP) $(or $(FOR),build)

help:
	@sed -n '/^| `make/{s/`//g; s/^| //; s/ |$$//; s/ | /\n    /p}' docs/install.md
