# The plugins that the tests of Vim run beside ours. Debian's packages of fugitive and gitgutter would
# load themselves into every Vim of the machine, so all three are unpacked here and not installed.

VIM_PLUGINS := vim-ale vim-fugitive vim-gitgutter
# The builds for sanitizers and the like lie inside the ordinary one, and share its copy.
VIM_PLUGIN_FOLDER := $(patsubst %/,%,$(if $(filter sanitize coverage posix distro,$(notdir $(BUILD))),\
	$(dir $(BUILD)),$(BUILD)))/vim-plugins

# A machine that had nothing to install may never have fetched the list of packages.
$(VIM_PLUGIN_FOLDER): | $(AFTER_SETUP)
	$(Q)rm -rf $@.new && mkdir -p $@.new/lists/partial
	$(call say,FETCH,$(VIM_PLUGINS)) cd $@.new && { apt-get -qq download $(VIM_PLUGINS) > log 2>&1 || { \
		own="-o Dir::State::Lists=$$PWD/lists -o Dir::Cache=$$PWD"; \
		apt-get -qq $$own update && apt-get -qq $$own download $(VIM_PLUGINS); } > log 2>&1 || \
		{ cat log >&2; exit 1; }; }
	$(Q)for package in $@.new/*.deb; do dpkg -x $$package $@.new || exit; done
	$(Q)mv $@.new/usr/share $@ && rm -rf $@.new

test-programs: $(VIM_PLUGIN_FOLDER)
