# The Debian packages. The Makefile includes this file.

DEB_PACKAGES := build-essential debhelper liblua5.1-0-dev liblua5.2-dev liblua5.3-dev
DEB_TEST_PACKAGES := lintian mount neovim lua5.1 lua5.2 lua5.3 lua5.4 luajit zsh fish
WANTED += $(if $(call goal,deb check-deb),$(DEB_PACKAGES)) \
	$(if $(call goal,check-deb),$(DEB_TEST_PACKAGES))

DEB_WORK := $(BUILD)/deb
DEB_SOURCES := Makefile README.md LICENSE alphabets core debian docs filters lua vim

.PHONY: deb check-deb

# debhelper writes into debian/ and the folder above the source, so it gets a copy of the source.
# That build must not inherit this one's variables.
deb: | $(AFTER_SETUP) ## build the Debian packages
	$(Q)dpkg-checkbuilddeps 2> /dev/null || \
		{ echo 'The tools that build packages are missing: run `make setup deb`.' >&2; exit 1; }
	$(Q)rm -rf $(DEB_WORK) $(BUILD)/*.deb && mkdir -p $(DEB_WORK)/spirale
	$(Q)cp -R $(DEB_SOURCES) $(DEB_WORK)/spirale
	$(call say,DEB,$(BUILD)/*.deb) cd $(DEB_WORK)/spirale && unset MAKEFLAGS MAKELEVEL && \
		DEB_BUILD_OPTIONS="noautodbgsym $$DEB_BUILD_OPTIONS" dpkg-buildpackage -b --no-sign \
		> ../log 2>&1 || { cat ../log >&2; exit 1; }
	$(Q)cp $(DEB_WORK)/*.deb $(BUILD)

check-deb: deb ## lint the packages, and install, use and remove them in a private view of the system
	$(call say,LINT,packages) lintian --fail-on error $(DEB_WORK)/*.changes
	@sh tests/tools/debcheck.sh $(VERSION) $(BUILD)/*.deb
