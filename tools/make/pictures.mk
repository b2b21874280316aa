# The pictures in docs/images, which are made again when the look of `init` changes.
PICTURE_SHOT := configs/shots/drop.yaml
PICTURE_STORE := build/scenes/drop/shot.h5
PICTURE_FRAME := 46

.PHONY: addon-picture finish-pictures look-pictures render-picture scene-pictures tutorial-pictures picture-store
picture-store: $(PROGRAM)
	$(PROGRAM) simulate configs/scenes/drop.yaml --set frames=$(PICTURE_FRAME)
	$(PROGRAM) run $(PICTURE_SHOT) --fresh

look-pictures:
	@$(SETUP) build test
	+@$(REMAKE) picture-store
	$(PYTHON) tools/dev/draw_looks.py $(PROGRAM) configs $(PICTURE_SHOT) $(PICTURE_STORE) \
	    $(PICTURE_FRAME) docs/images
	$(PYTHON) tools/dev/draw_water.py $(PROGRAM) configs build/scenes/water docs/images

FINISH := $(BUILD)/scenes/finish
AS_JPEG := $(PYTHON) -c \
    'import sys, PIL.Image as i; i.open(sys.argv[1]).convert("RGB").save(sys.argv[2], quality=88)'
finish-pictures:
	@$(SETUP) build test blender
	+@$(REMAKE) picture-store
	mkdir -p $(FINISH)
	$(PROGRAM) preview $(PICTURE_STORE) $(FINISH)/slow.png --speed 0.25 --frames 41-45 --columns 5 \
	    --size 240x260 --zoom 3.4 --elevation 24 --target 2.5,1.1,2.5
	$(AS_JPEG) $(FINISH)/slow.png docs/images/slow_motion.jpg
	$(PROGRAM) export $(PICTURE_STORE) $(FINISH)/all_#.ply --mesh --frames $(PICTURE_FRAME)
	$(PROGRAM) export $(PICTURE_STORE) $(FINISH)/seen_#.ply --mesh --frames $(PICTURE_FRAME) \
	    --camera configs/cameras/drop.yaml
	blender -b --python tools/blender/render.py -- $(FINISH)/all_#.ply docs/images/camera.jpg \
	    --compare $(FINISH)/seen_#.ply --size 480x320 --shutter 0 > $(FINISH)/render.log

scene-pictures:
	@$(SETUP) build test
	+@$(REMAKE) all
	$(PYTHON) tools/dev/draw_scenes.py $(PROGRAM) configs build/scenes docs/images

JOB_SCENES := $(abspath $(BUILD))/scenes/jobs
JOB_SAMPLES := 96
VIEW_pour := --frames 24,56 --size 400x460 --glass --box=-0.04,-0.04,0.005,0.04,0.04,0.085 \
    --view=10,24,1.35
VIEW_boat := --frames 56 --size 800x460 --box=-2.6,-0.9,0.6,3.5,0.9,0.9 --view=38,34,1.3 --light 50
VIEW_stream := --frames 60 --size 800x460 --box=-1.5,-0.6,0.3,1.6,0.6,0.7 --view=35,42,1.25 \
    --light 30
render-picture: picture-of-pour picture-of-boat picture-of-stream

# $(call bake_job,NAME,FOLDER) bakes one of the README's jobs afresh, and runs the add-on on it.
bake_job = rm -rf $(2) && mkdir -p $(2) && BLENDER_USER_CONFIG=$(2) BLENDER_USER_SCRIPTS=$(2) \
    blender -b --factory-startup --python-exit-code 1 --python tools/dev/bake_job.py -- $(1) $(2) \
    $(abspath $(ADDON) $(PROGRAM)) > $(2)/bake.log

picture-of-%:
	@$(SETUP) build blender
	+@$(REMAKE) all
	$(call bake_job,$*,$(JOB_SCENES)/$*)
	blender -b $(JOB_SCENES)/$*/scene.blend --python-exit-code 1 --python tools/dev/draw_job.py -- \
	    $(JOB_SCENES)/$*/catspaw/domain docs/images/$*.jpg --samples $(JOB_SAMPLES) $(VIEW_$*) \
	    > $(JOB_SCENES)/$*/render.log

ADDON_SCENE := $(abspath $(BUILD))/scenes/addon
addon-picture:
	@$(SETUP) build test blender window
	+@$(REMAKE) all
	rm -rf $(ADDON_SCENE) && mkdir -p $(ADDON_SCENE)
	BLENDER_USER_CONFIG=$(ADDON_SCENE) BLENDER_USER_SCRIPTS=$(ADDON_SCENE) \
	    xvfb-run -a -s '-screen 0 1600x1300x24 -nolisten tcp' blender --factory-startup \
	    --window-geometry 0 0 1600 1300 --python tools/dev/draw_addon.py -- \
	    $(abspath $(ADDON) $(PROGRAM)) $(ADDON_SCENE) docs/images/addon.png

TUTORIAL := $(abspath $(BUILD))/scenes/tutorial
tutorial-pictures:
	@$(SETUP) build test blender
	+@$(REMAKE) all
	rm -rf $(TUTORIAL) && mkdir -p $(TUTORIAL)
	sed -n 's/^\$$ //p' docs/tutorial.md > $(TUTORIAL)/commands.sh
	cd $(TUTORIAL) && CHECKOUT=$(CURDIR) PATH=$(abspath $(BUILD)):$$PATH sh -e commands.sh
	for name in frames pair water; do \
	    $(AS_JPEG) $(TUTORIAL)/$$name.png docs/images/tutorial_$$name.jpg || exit; \
	done
