# The pictures in docs/images, which are made again when the look of `init` changes.
PICTURE_SHOT := configs/shots/drop.yaml
PICTURE_STORE := build/scenes/drop/shot.h5
PICTURE_FRAME := 46
PICTURE_MESHES := build/scenes/drop/meshes

.PHONY: look-pictures render-picture picture-store
picture-store: $(PROGRAM)
	$(PROGRAM) simulate configs/scenes/drop.yaml --set frames=$(PICTURE_FRAME)
	$(PROGRAM) run $(PICTURE_SHOT) --fresh

look-pictures:
	@$(SETUP) build test
	+@$(REMAKE) picture-store
	$(PYTHON) tools/dev/draw_looks.py $(PROGRAM) configs $(PICTURE_SHOT) $(PICTURE_STORE) \
	    $(PICTURE_FRAME) docs/images
	$(PYTHON) tools/dev/draw_water.py $(PROGRAM) configs build/scenes/water docs/images

render-picture:
	@$(SETUP) build blender
	+@$(REMAKE) picture-store
	mkdir -p $(PICTURE_MESHES)
	for waves in off on; do \
	    $(PROGRAM) export $(PICTURE_STORE) "$(PICTURE_MESHES)/$${waves}_####.ply" --mesh \
	        --frames $(PICTURE_FRAME) --waves $$waves || exit; \
	done
	blender -b --python tools/blender/render.py -- "$(PICTURE_MESHES)/on_####.ply" \
	    docs/images/cycles.jpg --compare "$(PICTURE_MESHES)/off_####.ply" \
	    --frames $(PICTURE_FRAME) --size 560x400 --samples 96 --zoom 1.25
