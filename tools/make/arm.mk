# The library, cross-compiled for aarch64 and run under qemu-user, against this machine's.
ARM := build/aarch64
ARM_ROOT := $(ARM)/packages/root/usr
ARM_TOOLS := aarch64-linux-gnu-

.PHONY: test-arm
test-arm:
	@$(SETUP) build test arm
	@test -d $(ARM_ROOT) || \
	    tools/dev/fetch_arm64.sh $(ARM)/packages libyaml-dev libdeflate-dev libxxhash-dev
	+@$(REMAKE) $(BUILD)/dump_points
	+@$(REMAKE) BUILD=$(ARM) CC=$(ARM_TOOLS)gcc LD=$(ARM_TOOLS)ld AR=$(ARM_TOOLS)ar \
	    OBJCOPY=$(ARM_TOOLS)objcopy HDF5_CFLAGS= KISSFFT_CFLAGS= \
	    CPPFLAGS='-isystem $(ARM_ROOT)/include' LDFLAGS=-L$(ARM_ROOT)/lib/aarch64-linux-gnu \
	    LIBRARY_LIBS='-l:libyaml.a -l:libdeflate.a -l:libxxhash.a -lm' library $(ARM)/dump_points
	@CATSPAW=$(PROGRAM) CATSPAW_ARM=$(ARM) $(PYTHON) -m pytest -v tests/library/test_arm.py

$(BUILD)/dump_points: tests/library/dump_points.c $(BUILD)/libcatspaw.a
	@$(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARY_LIBS)
