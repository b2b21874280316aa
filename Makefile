# Plain `make` builds the program, the library and the add-on. The other targets live in tools/make/, one file a topic.
#
#   make CC=mpicc HDF5_DIR=/opt/hdf5     a cluster's own compiler wrapper and parallel HDF5
#   make CONFIG=asan                     AddressSanitizer and UBSan, in build/asan
#   make CONFIG=strict                   warnings as errors, in build/strict
#   make help                            the other targets

VERSION := 0.1.0
CONFIG ?= release
BUILD ?= $(if $(filter release,$(CONFIG)),build,build/$(CONFIG))

ifeq ($(origin CC),default)
CC := mpicc
endif
CFLAGS ?= -O2 -g
# Debian's python3-* packages serve its own Python, whatever comes first on the path.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
JOBS ?= $(shell nproc 2>/dev/null || echo 1)
MAKEFLAGS += --no-print-directory

ifdef HDF5_DIR
HDF5_CFLAGS ?= -isystem $(HDF5_DIR)/include
HDF5_LIBS ?= -L$(HDF5_DIR)/lib -Wl,-rpath,$(HDF5_DIR)/lib -lhdf5
else
HDF5_PACKAGE := $(shell pkg-config --exists hdf5-openmpi 2>/dev/null && echo hdf5-openmpi || echo hdf5)
HDF5_CFLAGS ?= $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(HDF5_PACKAGE) 2>/dev/null))
HDF5_LIBS ?= $(shell pkg-config --libs $(HDF5_PACKAGE) 2>/dev/null || echo -lhdf5)
endif
HDF5_CFLAGS := $(HDF5_CFLAGS)

# Few clusters have KissFFT, and conda-forge has none. KISSFFT_SOURCE compiles its one file in.
ifdef KISSFFT_SOURCE
KISSFFT_CFLAGS ?= -isystem $(KISSFFT_SOURCE)
KISSFFT_OBJECTS := $(BUILD)/kiss_fft.o
else
KISSFFT_CFLAGS ?= $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I kissfft-float 2>/dev/null))
KISSFFT_LIBS ?= $(shell pkg-config --libs kissfft-float 2>/dev/null || echo -lkissfft-float)
endif
KISSFFT_CFLAGS := $(KISSFFT_CFLAGS)

CONFIG_FLAGS_asan := -O2 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all \
    -fno-omit-frame-pointer -DCHECKS_INVARIANTS=1
CONFIG_FLAGS_strict := -Werror

# Without contraction into fused multiply-adds, every kernel set rounds alike.
LANGUAGE := -std=c11 -D_GNU_SOURCE -DCATSPAW_VERSION='"$(VERSION)"' -fopenmp -ffp-contract=off \
    -fno-math-errno -fno-trapping-math -fPIC -fvisibility=hidden \
    -Isrc -I$(BUILD)/generated $(HDF5_CFLAGS) $(KISSFFT_CFLAGS)
WARNINGS := -Wall -Wextra -Wconversion -Wshadow
# GCC otherwise copies and clears small arrays with x86's string instructions, which start slowly.
TUNING := $(shell $(CC) -mstringop-strategy=libcall -E -x c /dev/null >/dev/null 2>&1 && \
    echo -mstringop-strategy=libcall)
ALL_CFLAGS = $(LANGUAGE) $(TUNING) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(CONFIG_FLAGS_$(CONFIG))
LIBS := $(HDF5_LIBS) $(KISSFFT_LIBS) -lyaml -lpng -lexpat -lblosc -ldeflate -llz4 -llzma -lxxhash \
    -lz -lm -lpthread $(LDLIBS)

# A *_kernels.c file is compiled once for each kernel set (src/simd/lanes.h).
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)
KERNEL_SETS := $(if $(filter x86_64% aarch64% arm64%,$(MACHINE)),four) \
    $(if $(filter x86_64%,$(MACHINE)),avx2 avx512)
KERNEL_FLAGS_four := -DLANES_FOUR
KERNEL_FLAGS_avx2 := -DLANES_AVX2 -mavx2
KERNEL_FLAGS_avx512 := -DLANES_AVX512 -mavx512f -mavx512vl -mavx512dq -mavx512bw -mbmi2

SOURCES := $(sort $(wildcard src/*/*.c src/*/*/*.c src/*/*/*/*.c))
KERNELS := $(filter %_kernels.c,$(SOURCES))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o) \
    $(foreach set,$(KERNEL_SETS),$(KERNELS:%.c=$(BUILD)/%.$(set).o))
MAIN := $(BUILD)/src/cli/main.o
INTERNAL := $(BUILD)/libinternal.a
PROGRAM := $(BUILD)/catspaw

.PHONY: all clean FORCE
.DELETE_ON_ERROR:
all: $(PROGRAM) library

# From the objects and not the archive, so that a function defined twice is an error.
$(PROGRAM): $(OBJECTS) $(KISSFFT_OBJECTS) $(BUILD)/generated/sources
	@echo "LINK $@"
	@$(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(LIBS)

# For tests and benchmarks.
$(INTERNAL): $(filter-out $(MAIN),$(OBJECTS)) $(KISSFFT_OBJECTS) $(BUILD)/generated/sources
	@rm -f $@
	@$(AR) qcs $@ $(filter %.o,$^)

$(BUILD)/%.o: %.c $(BUILD)/generated/flags | $(BUILD)/generated/commands.inc
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/kiss_fft.o: $(KISSFFT_SOURCE)/kiss_fft.c $(BUILD)/generated/flags
	@echo "CC $<"
	@$(CC) $(ALL_CFLAGS) -w -c -o $@ $<

define KERNEL_RULE
$$(BUILD)/%.$(1).o: %.c $$(BUILD)/generated/flags
	@mkdir -p $$(@D)
	@echo "CC $$< ($(1))"
	@$$(CC) $$(ALL_CFLAGS) $$(KERNEL_FLAGS_$(1)) -MMD -MP -c -o $$@ $$<
endef
$(foreach set,$(KERNEL_SETS),$(eval $(call KERNEL_RULE,$(set))))

# $(call keep,WORDS) writes a word a line to the target, which stays as old as its contents.
keep = mkdir -p $(@D) && printf '%s\n' $(1) > $@.$$$$ && \
    if cmp -s $@.$$$$ $@; then rm $@.$$$$; else mv $@.$$$$ $@; fi

# Each src/cli/command_NAME.c is a command.
COMMANDS := $(patsubst src/cli/command_%.c,%,$(filter src/cli/command_%.c,$(SOURCES)))
$(BUILD)/generated/commands.inc: FORCE
	@$(call keep,$(foreach name,$(COMMANDS),'COMMAND($(name))'))

$(BUILD)/generated/sources: FORCE
	@$(call keep,$(SOURCES))

# Other flags rebuild everything, but `make install` takes what was built as it is. Before a first
# build, a missing library gets one plain message.
FLAGS := $(CC) $(ALL_CFLAGS) $(LDFLAGS) $(LIBS)
$(BUILD)/generated/flags: $(if $(filter install install-library,$(MAKECMDGOALS)),,FORCE)
	@test -f $@ || test -n "$(filter %library,$(MAKECMDGOALS))" || $(CC) $(ALL_CFLAGS) \
	    -c -o /dev/null tools/dev/libraries.c || { \
	    echo "The compiler ($(CC)) or a library is missing. On Debian or Ubuntu, 'make setup'" \
	        "installs them; elsewhere, see docs/install.md." >&2; exit 1; }
	@$(call keep,$(FLAGS))

clean:
	rm -rf build

include $(sort $(wildcard tools/make/*.mk))
-include $(OBJECTS:.o=.d)
