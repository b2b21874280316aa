# The table and the picture of docs/against_fine.md. The caches take 8 GB, and are kept with their
# times: remove the folder to time the simulations again.
.PHONY: against-fine
against-fine:
	@$(SETUP) build test
	+@$(REMAKE) all
	$(PYTHON) tools/dev/against_fine.py $(PROGRAM) configs/scenes/drop.yaml \
	    $(BUILD)/scenes/against_fine docs/images/against_fine.jpg
