# The picture of docs/wet.md: the README's stream, without wet marks and with them.
WET_SCENE := $(abspath $(BUILD))/scenes/wet
WET_FRAME := 50
WET_VIEW := --size 760x380 --samples 64 --box -0.1 -0.6 0.25 1.6 0.7 0.6 \
    --view 35 36 1.75 --light 100

.PHONY: wet-picture
wet-picture:
	@$(SETUP) build blender
	+@$(REMAKE) all
	$(call bake_job,stream,$(WET_SCENE))
	$(PROGRAM) export $(WET_SCENE)/catspaw/domain/shot.h5 $(WET_SCENE)/wet.ply --wet \
	    --frames $(WET_FRAME)
	blender -b --factory-startup $(WET_SCENE)/scene.blend --python-exit-code 1 \
	    --python tools/dev/draw_wet.py -- $(WET_SCENE)/catspaw/domain $(WET_SCENE)/wet.ply \
	    docs/images/wet.jpg --frame $(WET_FRAME) $(WET_VIEW) > $(WET_SCENE)/render.log
