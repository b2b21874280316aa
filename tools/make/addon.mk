# The Blender add-on. Plain `make` packs it too, where there is a Python.
ADDON := $(BUILD)/catspaw-addon.zip
ADDON_IF_POSSIBLE := $(if $(shell command -v $(PYTHON)),$(ADDON))

.PHONY: addon
addon: $(ADDON)
all install test-programs: $(ADDON_IF_POSSIBLE)

$(ADDON): tools/dev/pack_addon.py $(wildcard tools/blender/catspaw/*.py tools/blender/catspaw/*.toml)
	@mkdir -p $(@D)
	@echo "ZIP $@ $(BUILD)/catspaw-extension.zip"
	@$(PYTHON) $< $(@D)
