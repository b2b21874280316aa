# Plain `make` only builds. The other targets live in tools/make/, one file a topic.
#
#   make CC=mpicc HDF5_DIR=/opt/hdf5     a cluster's own compiler wrapper and parallel HDF5
#   make CONFIG=asan                     AddressSanitizer and UBSan, in build/asan
#   make CONFIG=strict                   warnings as errors, in build/strict

VERSION := 0.1.0
CONFIG ?= release
BUILD ?= $(if $(filter release,$(CONFIG)),build,build/$(CONFIG))

ifeq ($(origin CC),default)
CC := mpicc
endif
CFLAGS ?= -O2 -g

ifdef HDF5_DIR
HDF5_CFLAGS ?= -isystem $(HDF5_DIR)/include
HDF5_LIBS ?= -L$(HDF5_DIR)/lib -Wl,-rpath,$(HDF5_DIR)/lib -lhdf5
else
HDF5_CFLAGS ?= $(patsubst -I%,-isystem %,$(shell pkg-config --cflags hdf5-openmpi 2>/dev/null))
HDF5_LIBS ?= $(shell pkg-config --libs hdf5-openmpi 2>/dev/null || echo -lhdf5)
endif

CONFIG_FLAGS_asan := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all \
    -fno-omit-frame-pointer
CONFIG_FLAGS_strict := -Werror

# Without contraction into fused multiply-adds, every kernel set rounds alike.
LANGUAGE := -std=c11 -D_GNU_SOURCE -DCATSPAW_VERSION='"$(VERSION)"' -fopenmp -ffp-contract=off \
    -fno-math-errno -Isrc -I$(BUILD)/generated $(HDF5_CFLAGS)
WARNINGS := -Wall -Wextra -Wconversion -Wshadow
ALL_CFLAGS = $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(CONFIG_FLAGS_$(CONFIG))
LIBS := $(HDF5_LIBS) -lyaml -lpng -lexpat -lblosc -ldeflate -lxxhash -lz -lm -lpthread $(LDLIBS)

# A *_kernels.c file is compiled once for each kernel set (src/geometry/lanes.h).
KERNEL_SETS := $(if $(filter x86_64%,$(shell $(CC) -dumpmachine 2>/dev/null)),avx2 avx512)
KERNEL_FLAGS_avx2 := -DLANES_AVX2 -mavx2
KERNEL_FLAGS_avx512 := -DLANES_AVX512 -mavx512f

SOURCES := $(sort $(wildcard src/*/*.c src/*/*/*.c))
KERNELS := $(filter %_kernels.c,$(SOURCES))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o) \
    $(foreach set,$(KERNEL_SETS),$(KERNELS:%.c=$(BUILD)/%.$(set).o))
MAIN := $(BUILD)/src/cli/main.o
LIBRARY := $(BUILD)/libcatspaw.a
PROGRAM := $(BUILD)/catspaw

.PHONY: all clean FORCE
.DELETE_ON_ERROR:
all: $(PROGRAM)

$(PROGRAM): $(MAIN) $(LIBRARY)
	$(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

$(LIBRARY): $(filter-out $(MAIN),$(OBJECTS))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/%.o: %.c | $(BUILD)/generated/commands.inc
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

define KERNEL_RULE
$$(BUILD)/%.$(1).o: %.c
	@mkdir -p $$(@D)
	@echo "CC $$< ($(1))"
	@$$(CC) $$(ALL_CFLAGS) $$(KERNEL_FLAGS_$(1)) -MMD -MP -c -o $$@ $$<
endef
$(foreach set,$(KERNEL_SETS),$(eval $(call KERNEL_RULE,$(set))))

# Each src/cli/command_NAME.c is a command.
COMMANDS := $(patsubst src/cli/command_%.c,%,$(filter src/cli/command_%.c,$(SOURCES)))
$(BUILD)/generated/commands.inc: FORCE
	@mkdir -p $(@D)
	@for name in $(COMMANDS); do echo "COMMAND($$name)"; done > $@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

clean:
	rm -rf build

include $(sort $(wildcard tools/make/*.mk))
-include $(OBJECTS:.o=.d)
