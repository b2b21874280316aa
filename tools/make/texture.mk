# The picture in docs/textures.md: the stream that `make picture-of-stream` bakes, with a checker.
TEXTURE_SCENE = $(JOB_SCENES)/stream
TEXTURE_SHOT = $(TEXTURE_SCENE)/catspaw/domain
TEXTURE_FRAME := 60
TEXTURE_SAMPLES := 48

.PHONY: texture-picture
texture-picture:
	@$(SETUP) build blender
	+@$(REMAKE) all
	+test -f $(TEXTURE_SHOT)/shot.h5 || $(MAKE) picture-of-stream
	$(PROGRAM) rewave $(TEXTURE_SHOT)/shot.yaml --set texture.enabled=true
	blender -b $(TEXTURE_SCENE)/scene.blend --python-exit-code 1 --python tools/dev/draw_job.py -- \
	    $(TEXTURE_SHOT) docs/images/texture.jpg --samples $(TEXTURE_SAMPLES) $(VIEW_stream) \
	    --frames $(TEXTURE_FRAME) --alone --checker 0.15 > $(TEXTURE_SCENE)/texture.log
