# libcatspaw: the stages without the batch system (docs/library.md). `make library CC=gcc` builds it
# where there is no MPI or HDF5.
PROGRAM_FOLDERS := cache estimate simulate plan pipeline runtime store verify batch predict export \
    preview cli ocean wet
LIBRARY_OBJECTS := \
    $(filter-out $(foreach folder,$(PROGRAM_FOLDERS),$(BUILD)/src/$(folder)/%),$(OBJECTS))
LIBRARY_LIBS := -fopenmp -lyaml -ldeflate -lxxhash -lm -lpthread $(LDLIBS)
# Raised only if a program that was built against an earlier one would no longer run.
LIBRARY_SONAME := libcatspaw.so.0
OBJCOPY ?= objcopy

.PHONY: library
library: $(BUILD)/libcatspaw.a $(BUILD)/libcatspaw.so

$(BUILD)/libstages.a: $(LIBRARY_OBJECTS) $(BUILD)/generated/sources tools/make/library.mk
	@rm -f $@
	@$(AR) qcs $@ $(LIBRARY_OBJECTS)

# One object of just what catspaw.h needs, in which every other name is local.
$(BUILD)/libcatspaw.o: $(BUILD)/libstages.a
	@$(LD) -r -o $@ -u catspaw_create $<
	@$(OBJCOPY) --localize-hidden $@

$(BUILD)/libcatspaw.a: $(BUILD)/libcatspaw.o
	@rm -f $@
	@$(AR) qcs $@ $<

# --as-needed leaves out the MPI library that mpicc adds.
$(BUILD)/libcatspaw.so: $(BUILD)/libcatspaw.o
	@echo "LINK $@"
	@$(CC) $(ALL_CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(LIBRARY_SONAME) -Wl,--as-needed \
	    $(if $(filter asan,$(CONFIG)),,-z defs) -o $(BUILD)/$(LIBRARY_SONAME) $< $(LIBRARY_LIBS)
	@ln -sf $(LIBRARY_SONAME) $@
