# The PySPH example of docs/python.md, installed both ways and run outside the checkout. pip builds
# the library from nothing and PySPH simulates for minutes, so .ci/run leaves this out.
.PHONY: test-pysph
test-pysph:
	@$(SETUP) build test deb pysph
	+@$(REMAKE) deb
	@CATSPAW=$(PROGRAM) $(PYTHON) -m pytest -v tests/install/pysph_example.py
