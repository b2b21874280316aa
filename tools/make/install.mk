PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
# Where $(PYTHON) looks under the prefix. Without a Python, it is where Debian's would.
PYTHONDIR ?= $(shell $(PYTHON) tools/python/install_folder.py "$(PREFIX)" 2>/dev/null || \
    echo "$(PREFIX)/lib/python3/dist-packages")
RELEASE := catspaw-$(VERSION)
# Everything in tools/ is for users, but for what only a checkout can use.
USER_TOOLS = $(filter-out $(addprefix tools/,make dev debian bench fuzz python __pycache__), \
    $(wildcard tools/*))
# $(call copy,FROM,NAMES,TO) copies trees, readable by all and with scripts still executable.
copy = mkdir -p "$(3)"; tar -C $(1) --exclude=__pycache__ --mode=u+w,go-w,a+rX -cf "$$scratch" $(2); \
    tar -C "$(3)" --no-same-owner -xpf "$$scratch"
# pkg-config wants a backslash before a space.
escaped = $(subst $() ,\ ,$(1))

.PHONY: install install-library uninstall dist deb
install: $(PROGRAM) install-library
	@set -e; umask 022; to="$(DESTDIR)$(PREFIX)"; \
	scratch=$$(mktemp); trap 'rm -f "$$scratch"' EXIT; \
	install -D $(PROGRAM) "$$to/bin/catspaw"; \
	$(PROGRAM) reference man > "$$scratch"; \
	install -D -m 644 "$$scratch" "$$to/share/man/man1/catspaw.1"; \
	$(PROGRAM) reference bash > "$$scratch"; \
	install -D -m 644 "$$scratch" "$$to/share/bash-completion/completions/catspaw"; \
	site="$$to/share/catspaw/jobs/site.conf"; \
	if test -f "$$site"; then cp -p "$$site" "$$site.kept"; fi; \
	$(call copy,.,configs jobs,$$to/share/catspaw); \
	if test -f "$$site.kept"; then mv "$$site.kept" "$$site"; fi; \
	$(call copy,tools,$(notdir $(USER_TOOLS)),$$to/share/catspaw); \
	$(if $(ADDON_IF_POSSIBLE),install -m 644 $(ADDON) $(BUILD)/catspaw-extension.zip "$$to/share/catspaw/blender";) \
	$(call copy,.,docs $(wildcard README.md LICENSE*),$$to/share/doc/catspaw); \
	echo "Installed $$to/bin/catspaw, with examples and job scripts in $$to/share/catspaw"

install-library: library
	@set -e; umask 022; lib="$(DESTDIR)$(LIBDIR)"; \
	install -D -m 644 src/library/catspaw.h "$(DESTDIR)$(PREFIX)/include/catspaw.h"; \
	install -d "$$lib/pkgconfig"; \
	install -m 644 $(BUILD)/libcatspaw.a $(BUILD)/$(LIBRARY_SONAME) "$$lib"; \
	ln -sf $(LIBRARY_SONAME) "$$lib/libcatspaw.so"; \
	printf '%s\n' 'includedir=$(call escaped,$(PREFIX))/include' 'libdir=$(call escaped,$(LIBDIR))' '' \
	    'Name: catspaw' 'Description: Fine surface waves for particle liquids' \
	    'Version: $(VERSION)' 'Cflags: -I$${includedir}' 'Libs: -L$${libdir} -lcatspaw' \
	    'Libs.private: $(LIBRARY_LIBS)' > "$$lib/pkgconfig/catspaw.pc"; \
	module="$(DESTDIR)$(PYTHONDIR)/pycatspaw"; \
	install -D -m 644 -t "$$module" tools/python/pycatspaw/*.py tools/python/pycatspaw/py.typed; \
	rm -f "$$module/$(LIBRARY_SONAME)"; ln -sr "$$lib/$(LIBRARY_SONAME)" "$$module"

uninstall:
	@to="$(DESTDIR)$(PREFIX)"; lib="$(DESTDIR)$(LIBDIR)"; \
	rm -f "$$to/include/catspaw.h" "$$lib/libcatspaw.a" "$$lib/libcatspaw.so" \
	    "$$lib/$(LIBRARY_SONAME)" "$$lib/pkgconfig/catspaw.pc"; \
	rm -rf "$$to/bin/catspaw" "$$to/share/catspaw" "$$to/share/doc/catspaw" \
	    "$(DESTDIR)$(PYTHONDIR)/pycatspaw" \
	    "$$to/share/man/man1/catspaw.1" "$$to/share/bash-completion/completions/catspaw"

# The tracked files, or in an unpacked release all but what was built.
dist:
	@mkdir -p $(BUILD)
	@if test -e .git; then git ls-files; else find . -type f -not -path './build/*' \
	    -not -name '*.pyc' -printf '%P\n' | LC_ALL=C sort; fi > $(BUILD)/$(RELEASE).files
	@tar --transform 's|^|$(RELEASE)/|S' --owner=0 --group=0 --numeric-owner \
	    -czf $(BUILD)/$(RELEASE).tar.gz -T $(BUILD)/$(RELEASE).files
	@echo "Wrote $(BUILD)/$(RELEASE).tar.gz"

deb:
	@$(SETUP) build deb
	@rm -rf $(BUILD)/package
	+@$(REMAKE) install DESTDIR=$(BUILD)/package/debian/catspaw PREFIX=/usr \
	    PYTHONDIR=/usr/lib/python3/dist-packages
	@tools/debian/package.sh $(BUILD)/package $(VERSION)
