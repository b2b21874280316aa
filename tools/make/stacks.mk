# `make test-stacks` tests catspaw with today's MPIs, HDF5s, compilers and USD, which it takes from
# conda-forge. `ONLY=mpich` picks stacks. Each has a folder with its environment and its build.
STACKS := openmpi mpich clang usd
STACK_LIBRARIES := gcc pkg-config yaml libpng expat blosc libdeflate lz4-c liblzma-devel xxhash zlib
STACK_PACKAGES_openmpi := openmpi=5 'hdf5=1.14.*=mpi_openmpi*' $(STACK_LIBRARIES)
STACK_PACKAGES_mpich := mpich 'hdf5=2.*=mpi_mpich*' $(STACK_LIBRARIES)
STACK_PACKAGES_clang := openmpi=5 'hdf5=2.*=mpi_openmpi*' clang llvm-openmp $(STACK_LIBRARIES)
STACK_PACKAGES_usd := 'openusd>=25.11' numpy
STACK_VARIABLES_clang := OMPI_CC=clang
# conda-forge has no KissFFT, so the stacks take this machine's. It goes by its whole path, since -L
# would offer them all of this machine's libraries.
STACK_KISSFFT = KISSFFT_CFLAGS='$(KISSFFT_CFLAGS)' $(if $(KISSFFT_SOURCE),, \
    KISSFFT_LIBS=$(shell pkg-config --variable=libdir kissfft-float)/libkissfft-float.so)

MICROMAMBA ?= micromamba
STACK_FOLDER := $(abspath $(BUILD))/stacks
CHOSEN_STACKS := $(or $(ONLY),$(STACKS))
UNKNOWN_STACKS := $(filter-out $(STACKS),$(CHOSEN_STACKS))

.PHONY: test-stacks stacks-possible $(STACKS:%=stack-%)
test-stacks: stacks-possible
	@$(SETUP) build test stacks
	+@$(REMAKE) $(PROGRAM)
	+@$(foreach stack,$(CHOSEN_STACKS),$(MAKE) stack-$(stack) &&) :
	@CATSPAW=$(PROGRAM) CATSPAW_STACKS='$(CHOSEN_STACKS)' \
	    tests/stacks/on_loopback.sh $(PYTHON) -m pytest -v tests/stacks

stacks-possible:
	$(if $(UNKNOWN_STACKS),$(error There is no stack $(UNKNOWN_STACKS). ONLY takes: $(STACKS)))
	@command -v $(MICROMAMBA) >/dev/null || { echo "test-stacks needs micromamba, to make its" \
	    "environments from conda-forge. Install it, or give its path as MICROMAMBA." >&2; exit 1; }

.PRECIOUS: $(STACK_FOLDER)/%/packages
$(STACK_FOLDER)/%/packages: FORCE
	@$(call keep,$(STACK_PACKAGES_$*))

# An environment is kept until its list changes. Remove its folder to get newer packages.
$(STACK_FOLDER)/%/ready: $(STACK_FOLDER)/%/packages
	@echo "ENV $(@D)/env"
	@rm -rf $(@D)/env $(@D)/build
	@$(MICROMAMBA) create --quiet --yes --prefix $(@D)/env --override-channels \
	    --channel conda-forge $(STACK_PACKAGES_$*)
	@touch $@

stack-usd: $(STACK_FOLDER)/usd/ready
	@:

# The build that docs/install.md gives, with warnings as errors.
$(filter-out stack-usd,$(STACKS:%=stack-%)): stack-%: $(STACK_FOLDER)/%/ready
	+@$(STACK_VARIABLES_$*) $(MICROMAMBA) run --prefix $(<D)/env \
	    $(REMAKE) CC=mpicc HDF5_DIR=$(<D)/env CFLAGS=-O1 CONFIG=strict BUILD=$(<D)/build \
	    $(STACK_KISSFFT) all
