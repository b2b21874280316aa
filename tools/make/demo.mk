.PHONY: demo
demo:
	@$(SETUP) build
	+@$(REMAKE) all
	@tools/dev/demo.sh $(PROGRAM) build/demo.png
