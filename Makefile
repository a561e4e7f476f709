# Builds and installs Spirale with GNU make 3.81 or later; docs/install.md is the manual.
# `make help` lists the targets. All output goes to $(BUILD). V=1 prints the commands.

BUILD ?= build
CFLAGS ?= -O2 -g
LUA ?= 5.4
OBJCOPY ?= objcopy
PKG_CONFIG ?= pkg-config
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)

VERSION := $(shell sed -n 's/.*define SPIRALE_VERSION "\(.*\)"/\1/p' core/spirale.h)

# ---- What differs between systems. To build for another one, set CC and SYSTEM. ----

SYSTEM := $(shell uname -s)
on = $(filter $(1),$(SYSTEM))

ifeq ($(SYSTEM),Darwin)
SHARED := libspirale.1.dylib
SHARED_LINK := libspirale.dylib
SHARED_FLAGS := -dynamiclib -Wl,-install_name,@rpath/$(SHARED),-headerpad_max_install_names
MODULE_FLAGS := -bundle -undefined dynamic_lookup -Wl,-exported_symbol,_luaopen_spirale
# Homebrew keeps every Lua but the newest off pkg-config's path.
LUA_SEARCH = :/opt/homebrew/opt/lua@$(LUA)/lib/pkgconfig:/usr/local/opt/lua@$(LUA)/lib/pkgconfig
else
SHARED := libspirale.so.1$(if $(call on,OpenBSD),.0)
SHARED_LINK := libspirale.so
SHARED_FLAGS := -shared -Wl,-soname,$(SHARED)
MODULE_FLAGS := -shared -Wl,--version-script=lua/exports.map
PROGRAM_FLAGS := -pie
LINK_HARDENING := -Wl,-z,relro,-z,now,-z,noexecstack
endif

# With this macro glibc declares POSIX.1-2008 and no more, which keeps the source portable. Under
# it, macOS and the BSDs would hide some of POSIX too. The other two are for 32-bit machines.
FEATURES := $(if $(call on,Darwin %BSD DragonFly),,-D_XOPEN_SOURCE=700) \
	-D_FILE_OFFSET_BITS=64 -D_TIME_BITS=64
# With no option, a BSD's ldconfig forgets the folders that it knew.
LDCONFIG ?= $(if $(call on,Linux),ldconfig,$(if $(call on,FreeBSD OpenBSD),ldconfig -R,true))

# ---- Packages: Debian's names. Each included file adds those of its own goals. ----

goal = $(filter $(1),$(MAKECMDGOALS))
PACKAGES := gcc libc6-dev binutils pkg-config libgpg-error-dev libsodium-dev libutf8proc-dev \
	liblua5.4-dev vim
WANTED = $(PACKAGES) $(if $(call goal,web check-web lint-web),$(WEB_PACKAGES))
# With `setup` among the goals, everything waits for it, even under -j.
AFTER_SETUP := $(call goal,setup)

# ---- Flags. The shell runs pkg-config when a recipe does, which is after `setup`. ----

LIBRARIES := gpg-error libsodium libutf8proc
LUA_ABI = $(if $(filter jit luajit,$(LUA)),5.1,$(LUA))
# Systems disagree on Lua's name, and plain "lua" may be any version.
LUA_NAMES = $(if $(filter jit luajit,$(LUA)),luajit,lua$(LUA) lua-$(LUA) lua$(subst .,,$(LUA)) \
	'lua >= $(LUA) lua < $(LUA).99')
FIND_LUA = export PKG_CONFIG_PATH="$$PKG_CONFIG_PATH$(LUA_SEARCH)"; for name in $(LUA_NAMES); do \
	$(PKG_CONFIG) --cflags "$$name" 2> /dev/null && exit; done; \
	echo 'pkg-config finds no Lua $(LUA): install its headers, or build without it by LUA=none.' >&2; exit 1
LUA_CFLAGS = $$($(FIND_LUA))
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Werror=implicit-function-declaration
SOURCE_FLAGS = -std=c11 $(FEATURES) -Icore -I$(BUILD) $$($(PKG_CONFIG) --cflags $(LIBRARIES))
HARDENING := -fstack-protector-strong $(if $(call on,Linux),-fstack-clash-protection) -fPIC \
	$(if $(filter-out -O0,$(filter -O%,$(CFLAGS))),$(if $(findstring FORTIFY,$(CFLAGS) $(CPPFLAGS)),,\
	-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2))
COMPILE = $(CC) $(SOURCE_FLAGS) $(WARNINGS) $(HARDENING) $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LINK_HARDENING) $(LDFLAGS)
LIBS = $$($(PKG_CONFIG) --libs $(LIBRARIES)) $$(cat $(BUILD)/iconv.flags) -pthread $(LDLIBS)

# A recipe that starts with $(call say,VERB,FILE) prints those two words in place of its command.
Q = $(if $(filter 1,$(V)),,@)
SILENT = $(findstring s,$(firstword -$(MAKEFLAGS)))
say = $(Q)$(if $(Q),$(if $(SILENT),,echo '  $(1) $(2)';))

# $(call find,FOLDERS,PATTERN) searches at every depth, so that no new folder is skipped.
find = $(sort $(foreach place,$(1),$(wildcard $(place)/$(2)) \
	$(call find,$(patsubst %/.,%,$(wildcard $(place)/*/.)),$(2))))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
CORE := $(call objects,$(call find,core,*.c))
PROGRAMS := $(patsubst filters/%.c,$(BUILD)/%,$(wildcard filters/spirale-*.c))
TOOL := $(call objects,$(wildcard filters/common/*.c))
SCRIPTS := $(patsubst filters/%.sh,$(BUILD)/%,$(wildcard filters/spirale-*.sh))
MODULE := $(if $(filter none,$(LUA)),,$(BUILD)/lua/$(LUA)/spirale.so)
EMBEDDED := $(patsubst core/sheet/%,$(BUILD)/%.inc,$(wildcard core/sheet/*.css core/sheet/*.txt))
GENERATED := $(BUILD)/alphabets.inc $(EMBEDDED)

.PHONY: all programs module setup install install-module uninstall dist clean help
.DELETE_ON_ERROR:
.SECONDARY:

all: programs module $(BUILD)/libspirale.a $(BUILD)/$(SHARED) ## build the programs, the library and the Lua module
programs: $(PROGRAMS) $(SCRIPTS) ## build only the programs
module: $(MODULE) ## build only the Lua module; LUA=5.4, 5.3, 5.2, 5.1 or jit

setup: ## install the packages that the other goals on the line need, or name them
	@sh tests/tools/setup.sh $(sort $(WANTED))

# ---- The product ----

# Empty where the C library has iconv. As the first use of the tools, this also reports missing ones.
$(BUILD)/iconv.flags: | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(Q)$(PKG_CONFIG) --exists $(LIBRARIES) || \
		{ echo 'pkg-config must find $(LIBRARIES): run `make setup`.' >&2; exit 1; }
	$(Q)echo 'int main(void) { return !iconv_open("", ""); }' > $(BUILD)/iconv.c
	$(Q)for library in '' -liconv; do \
		$(COMPILE) -include iconv.h $(LDFLAGS) -o $(BUILD)/iconv.out $(BUILD)/iconv.c \
			$$($(PKG_CONFIG) --libs $(LIBRARIES)) $$library $(LDLIBS) 2> $(BUILD)/iconv.log && \
			echo $$library > $@ && exit; \
	done; cat $(BUILD)/iconv.log >&2; \
	echo '$(firstword $(CC)) cannot build a program that uses iconv: run `make setup`.' >&2; exit 1

$(BUILD)/alphabets.inc: $(wildcard alphabets/*.txt) alphabets | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(call say,GEN,$@) for file in $(sort $(filter %.txt,$^)); do \
		printf '{"%s", "' "$$(basename "$$file" .txt)"; \
		printf '\\%s' $$(od -An -v -to1 "$$file"); echo '"},'; \
	done > $@

# A text file as a C string.
$(EMBEDDED): $(BUILD)/%.inc: core/sheet/% | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(call say,GEN,$@) { printf '"'; printf '\\%s' $$(od -An -v -to1 $<); echo '"'; } > $@

$(BUILD)/obj/%.o: %.c | $(GENERATED) $(BUILD)/iconv.flags
	@mkdir -p $(@D)
	$(call say,CC,$<) $(COMPILE) -fvisibility=hidden -MMD -MP -c -o $@ $<

# One object of machine code whose inner names are local, so that they cannot clash with a user's.
# Apple's linker sees to both by itself. GCC would keep link-time optimisation for the next link.
MACHINE_CODE = $(if $(filter -flto%,$(CFLAGS)),$(shell \
	$(CC) -flinker-output=nolto-rel -E -x c /dev/null > /dev/null 2>&1 && echo -flinker-output=nolto-rel))
$(BUILD)/libspirale.a: $(CORE)
	$(Q)$(CC) $(filter -flto% -m% -O% -g% -ffile-prefix-map=% -fuse-ld=%,$(CFLAGS) $(LDFLAGS)) \
		$(MACHINE_CODE) -r -nostdlib -o $(BUILD)/obj/libspirale.o $^
ifneq ($(SYSTEM),Darwin)
	$(Q)for tool in '$(OBJCOPY)' llvm-objcopy; do \
		$$tool --localize-hidden $(BUILD)/obj/libspirale.o 2> /dev/null && exit; \
	done; echo 'No objcopy works here, so the inner names of $@ may clash with those of a program.' >&2
endif
	$(call say,AR,$@) rm -f $@ && $(AR) rcs $@ $(BUILD)/obj/libspirale.o

$(BUILD)/$(SHARED): $(CORE)
	$(call say,LD,$@) $(LINK) $(SHARED_FLAGS) -o $@ $^ $(LIBS)
	$(Q)ln -sf $(SHARED) $(BUILD)/$(SHARED_LINK)

# The core is linked in, so these run from any folder.
$(BUILD)/spirale-%: $(BUILD)/obj/filters/spirale-%.o $(TOOL) $(CORE)
	$(call say,LD,$@) $(LINK) $(PROGRAM_FLAGS) -o $@ $^ $(LIBS)

$(SCRIPTS): $(BUILD)/%: filters/%.sh
	@mkdir -p $(@D)
	$(call say,COPY,$@) rm -f $@ && cp $< $@ && chmod 755 $@

# Never linked with liblua: the host brings its own. Renamed into place, since two tests may ask
# for the same module at once.
$(BUILD)/lua/$(LUA)/spirale.so: $(wildcard lua/*.c lua/*.h lua/*.map) core/spirale.h $(CORE)
	@mkdir -p $(@D)
	$(Q)$(if $(filter file,$(origin LUA_CFLAGS)),($(FIND_LUA)) > /dev/null)
	$(call say,CC,$@) $(COMPILE) $(LUA_CFLAGS) -fvisibility=hidden $(MODULE_FLAGS) $(LINK_HARDENING) \
		$(LDFLAGS) -o $@.$$$$ $(filter %.c %.o,$^) $(LIBS) && mv -f $@.$$$$ $@

# ---- Installing ----

PREFIX ?= /usr/local
BINDIR ?= bin
LIBDIR ?= lib
MANDIR ?= $(if $(call on,OpenBSD),man,share/man)
DOCDIR ?= share/doc/spirale
ZSHDIR ?= share/zsh/site-functions

# $(call absolute,PATH,BASE). Not every shell expands the ~ of PREFIX=~/.local.
absolute = $(if $(filter-out /% ~/%,$(firstword $(1))),$(2)/)$(patsubst ~/%,$(HOME)/%,$(1))
override PREFIX := $(call absolute,$(PREFIX),$(CURDIR))
$(foreach name,BINDIR LIBDIR MANDIR DOCDIR ZSHDIR,\
	$(eval override $(name) := $$(call absolute,$$($(name)),$$(PREFIX))))
DATA_FOLDER = $(PREFIX)/share/spirale
LUA_FOLDER = $(LIBDIR)/lua/$(LUA_ABI)
PC_FOLDER = $(if $(call on,FreeBSD),$(PREFIX)/libdata,$(LIBDIR))/pkgconfig
VIM_PACKAGES := $(patsubst %,share/%/pack/spirale,vim/vimfiles nvim/site)

space := $() $()
for_sed = $(subst ','\'',$(subst |,\|,$(subst &,\&,$(subst \,\\,$(1)))))
for_pc = $(call for_sed,$(subst ',\',$(subst $(space),\ ,$(1))))
PC_VALUES = -e 's|@VERSION@|$(VERSION)|' -e 's|@PREFIX@|$(call for_pc,$(PREFIX))|' \
	-e "s|@ICONV@|$$(cat $(BUILD)/iconv.flags)|" $(foreach name,BINDIR LIBDIR MANDIR DOCDIR,\
	-e 's|@$(name)@|$(call for_pc,$(patsubst $(PREFIX)/%,$${prefix}/%,$($(name))))|')

# What is installed, as calls of `each HOW FOLDER FILE...` and `one HOW FOLDER FILE NAME`.
# `install` and `uninstall` each define `one`, so they cannot disagree. DOCDIR also gets a copy of
# each file that the manual links to.
INSTALLED = set -e; \
	each() { how=$$1 folder=$$2; shift 2; for file; do one $$how "$$folder" $$file $${file\#\#*/}; done; }; \
	each program "$(BINDIR)" $(PROGRAMS) $(SCRIPTS); \
	each data "$(PREFIX)/include" core/spirale.h; \
	each data "$(LIBDIR)" $(BUILD)/libspirale.a $(BUILD)/$(SHARED); \
	one link "$(LIBDIR)" $(SHARED) $(SHARED_LINK); \
	one pc "$(PC_FOLDER)" core/spirale.pc.in spirale.pc; \
	each text "$(MANDIR)/man1" $(wildcard docs/man/*.1); \
	each text "$(MANDIR)/man5" $(wildcard docs/man/*.5); \
	each text "$(DOCDIR)" README.md LICENSE; \
	each text "$(DOCDIR)/docs" $(wildcard docs/*.md); \
	each data "$(DOCDIR)/docs" $(filter-out %.md,$(wildcard docs/*.*)); \
	each text "$(DOCDIR)/docs/man" $(wildcard docs/man/*); \
	each data "$(DOCDIR)/core" core/spirale.h; \
	each text "$(DOCDIR)/vim/doc" vim/doc/spirale.txt; \
	each text "$(DATA_FOLDER)" $(wildcard filters/*.muttrc lua/*.lua); \
	each page "$(DATA_FOLDER)" $(BUILD)/spirale.html; \
	for program in $(notdir $(PROGRAMS)); do \
		one data "$(PREFIX)/share/bash-completion/completions" filters/spirale.bash $$program; \
		one data "$(PREFIX)/share/fish/vendor_completions.d" filters/spirale.fish $$program.fish; \
	done; \
	one data "$(ZSHDIR)" filters/spirale.zsh _spirale; \
	for package in $(VIM_PACKAGES:=/start/spirale); do \
		one line "$(PREFIX)/$$package" "$(BINDIR)" bindir; \
		for path in $(patsubst vim/%,%,$(call find,vim,*.*) vim/doc/tags); do \
			each data "$(PREFIX)/$$package/$${path%/*}" vim/$$path; \
		done; \
	done

install-module: module
	$(Q)umask 022; mkdir -p "$(DESTDIR)$(LUA_FOLDER)"
	$(call say,INSTALL,the Lua module) install -m 644 $(MODULE) "$(DESTDIR)$(LUA_FOLDER)/spirale.so"

# The web page takes tools and downloads of its own, so installing never builds it unasked.
PAGE_IS_CURRENT = page_is_current() { \
	[ -f "$$1" ] || return; \
	for source in $(PAGE_SOURCES); do \
		[ $$source -nt "$$1" ] || continue; \
		$(if $(SILENT),,echo "$$1 is out of date, and was left out: run \`make web install\`." >&2;) \
		return 1; \
	done; \
}

# An old file is removed, not overwritten, since a running program may have it mapped.
install: all $(if $(MODULE),install-module) $(call goal,web) ## install under PREFIX (/usr/local), staged in DESTDIR
	$(call say,INSTALL,the rest) umask 022; $(PAGE_IS_CURRENT); one() { \
		[ -d "$(DESTDIR)$$2" ] || mkdir -p "$(DESTDIR)$$2"; \
		target="$(DESTDIR)$$2/$$4"; \
		if [ -e "$$target" ] || [ -L "$$target" ]; then rm -f "$$target"; fi; \
		case $$1 in \
		program | data) cat "$$3" > "$$target" ;; \
		page) if page_is_current "$$3"; then cat "$$3" > "$$target"; fi ;; \
		text) sed 's|/usr/local/share/spirale|$(call for_sed,$(DATA_FOLDER))|g' "$$3" > "$$target" ;; \
		pc) sed $(PC_VALUES) "$$3" > "$$target" ;; \
		line) printf '%s\n' "$$3" > "$$target" ;; \
		link) ln -s "$$3" "$$target" ;; \
		esac; \
		[ $$1 != program ] || chmod 755 "$$target"; \
	}; $(INSTALLED)
ifeq ($(SYSTEM),Darwin)
	$(Q)install_name_tool -id "$(LIBDIR)/$(SHARED)" "$(DESTDIR)$(LIBDIR)/$(SHARED)"
endif
	$(Q)if [ -z "$(DESTDIR)" ] && [ "$(PREFIX)" = /usr/local ]; then $(LDCONFIG) || true; fi

uninstall: ## remove what `install` put there; keys and key books stay
	$(Q)one() { rm -f "$(DESTDIR)$$2/$$4"; }; $(INSTALLED)
	$(Q)rm -f "$(DESTDIR)$(LUA_FOLDER)/spirale.so"
	$(Q)for folder in docs/man docs core vim/doc vim ''; do \
		rmdir "$(DESTDIR)$(DOCDIR)/$$folder" 2> /dev/null; \
	done; rmdir "$(DESTDIR)$(DATA_FOLDER)" 2> /dev/null; \
	for package in $(VIM_PACKAGES); do \
		find "$(DESTDIR)$(PREFIX)/$$package" -depth -type d -exec rmdir {} \; 2> /dev/null; \
	done; true

# ---- The rest ----

dist: ## make a tarball of the last commit
	@mkdir -p $(BUILD)
	git archive --prefix=spirale-$(VERSION)/ -o $(BUILD)/spirale-$(VERSION).tar.gz HEAD

clean: ## remove all build output
	rm -rf $(BUILD)

help: ## list the targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / { printf "%-13s %s\n", $$1, $$2 }' $(filter-out %.d,$(MAKEFILE_LIST))

-include tests/tests.mk filters/web/web.mk debian/deb.mk $(call find,$(BUILD)/obj,*.d)
