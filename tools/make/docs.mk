# Pages that the program writes from its own tables.
REFERENCE_PAGES := settings commands

.PHONY: docs docs-check
docs: $(PROGRAM)
	@set -e; for page in $(REFERENCE_PAGES); do $(PROGRAM) reference $$page > docs/$$page.md; done

docs-check: $(PROGRAM)
	@for page in $(REFERENCE_PAGES); do \
	    $(PROGRAM) reference $$page | diff -u docs/$$page.md - || \
	        { echo "docs/$$page.md is out of date: run 'make docs'" >&2; exit 1; }; \
	done
