# The picture of docs/ocean.md: the README's boat in a flat sea, and in a breeze.
OCEAN_SCENE := $(abspath $(BUILD))/scenes/ocean
OCEAN_FRAME := 45
OCEAN_WINDS := 0 3.5
OCEAN_EXPORT = $(PROGRAM) export $(OCEAN_SCENE)/catspaw/domain/shot.h5 --frames $(OCEAN_FRAME) \
    --ocean 3000

.PHONY: ocean-picture
ocean-picture:
	@$(SETUP) build blender
	+@$(REMAKE) all
	$(call bake_job,boat,$(OCEAN_SCENE))
	for wind in $(OCEAN_WINDS); do \
	    $(OCEAN_EXPORT) $(OCEAN_SCENE)/sea_$$wind.ply --wind $$wind --mesh --overlap 0.1 && \
	    $(OCEAN_EXPORT) $(OCEAN_SCENE)/white_$$wind.ply --wind $$wind --whitewater || exit; \
	done
	blender -b $(OCEAN_SCENE)/scene.blend --python-exit-code 1 --python tools/dev/draw_ocean.py -- \
	    docs/images/ocean.jpg $(OCEAN_FRAME) \
	    $(foreach wind,$(OCEAN_WINDS),$(OCEAN_SCENE)/sea_$(wind).ply $(OCEAN_SCENE)/white_$(wind).ply) \
	    --size 520x340 --samples 96 > $(OCEAN_SCENE)/render.log
