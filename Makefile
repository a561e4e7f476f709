# `make help` lists the targets. All output goes to $(BUILD). V=1 prints the commands.

PREFIX ?= /usr/local
BUILD ?= build
CFLAGS ?= -O2 -g
OBJCOPY ?= objcopy
LUA ?= 5.4
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
FUZZ_SECONDS ?= 600

VERSION := $(shell sed -n 's/.*define SPIRALE_VERSION "\(.*\)"/\1/p' core/spirale.h)
SONAME := libspirale.so.1

# ---- Packages: Debian's names ----

PACKAGES := gcc libc6-dev binutils pkg-config libgpg-error-dev libsodium-dev libutf8proc-dev \
	liblua5.4-dev vim
TEST_PACKAGES := libcmocka-dev python3 python3-argon2 python3-cryptography git locales strace \
	valgrind time acl fortunes tmux neovim vis mutt neomutt chromium poppler-utils \
	fonts-noto-core fonts-dejavu-core lua5.4 lua5.3 lua5.2 lua5.1 luajit liblua5.3-dev \
	liblua5.2-dev liblua5.1-0-dev libluajit-5.1-dev luarocks clang libclang-rt-dev \
	pandoc nano less kakoune python3-yaml diffutils
LINT_PACKAGES := clang-format clang-tidy lua-check shellcheck mandoc flake8
BENCH_PACKAGES := python3 lua5.4 hyperfine age gnupg ccrypt hiera-eyaml time fortunes

goal = $(filter $(1),$(MAKECMDGOALS))
WANTED = $(PACKAGES) $(if $(call goal,attack),fortunes) $(if $(call goal,layers),python3) \
	$(if $(call goal,bench),$(BENCH_PACKAGES)) \
	$(if $(call goal,web check-web lint-web),$(WEB_PACKAGES)) \
	$(if $(call goal,check check-web lint lint-web sanitize fuzz coverage distcheck),$(TEST_PACKAGES) $(LINT_PACKAGES))
# With `setup` among the goals, everything waits for it, even under -j.
AFTER_SETUP := $(call goal,setup)

# ---- Flags. The shell runs pkg-config when a recipe does, which is after `setup`. ----

LIBRARIES := gpg-error libsodium libutf8proc
LUA_PACKAGE = $(if $(filter jit luajit,$(LUA)),luajit,lua$(LUA))
LUA_ABI = $(if $(filter jit luajit,$(LUA)),5.1,$(LUA))
LUA_CFLAGS = $$(pkg-config --cflags $(LUA_PACKAGE))
LUA_FOLDER = $(PREFIX)/lib/lua/$(LUA_ABI)
WARNINGS := -Wall -Wextra -Wconversion -Wshadow
SOURCE_FLAGS = -std=c11 -D_GNU_SOURCE -Icore -I$(BUILD) $$(pkg-config --cflags $(LIBRARIES))
HARDENING := -fstack-protector-strong -fstack-clash-protection -fPIC \
	$(if $(filter-out -O0,$(filter -O%,$(CFLAGS))),$(if $(findstring FORTIFY,$(CFLAGS) $(CPPFLAGS)),,\
	-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2))
COMPILE = $(CC) $(SOURCE_FLAGS) $(WARNINGS) $(HARDENING) $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) -Wl,-z,relro,-z,now,-z,noexecstack $(LDFLAGS)
LIBS = $$(pkg-config --libs $(LIBRARIES)) $(LDLIBS)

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
MODULE := $(if $(wildcard lua/*.c),$(BUILD)/lua/$(LUA)/spirale.so)
CORE_TESTS := $(patsubst tests/core/%.c,$(BUILD)/tests/%,$(wildcard tests/core/test_*.c tests/core/run_*.c))
FUZZERS := $(patsubst tests/fuzz/%.c,$(BUILD)/%,$(wildcard tests/fuzz/fuzz_*.c))

.PHONY: all programs module setup demo check test-programs sanitize fuzz fuzzers coverage lint \
	layers bench attack install install-module uninstall dist distcheck clean help
.DELETE_ON_ERROR:
.SECONDARY:

all: programs module $(BUILD)/libspirale.a $(BUILD)/$(SONAME) ## build the executables, the library and the Lua module
programs: $(PROGRAMS) ## build only the executables
module: $(MODULE) ## build only the Lua module; LUA=5.4, 5.3, 5.2, 5.1 or jit

setup: ## install the missing Debian packages that the other goals on the line need
	@sh tests/tools/setup.sh $(sort $(WANTED))

# ---- The product ----

$(BUILD)/alphabets.inc: $(wildcard alphabets/*.txt) alphabets | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(call say,GEN,$@) for file in $(sort $(filter %.txt,$^)); do \
		printf '{"%s", "' "$$(basename "$$file" .txt)"; \
		od -An -v -to1 "$$file" | tr -d '\n' | tr -s ' ' '\134'; echo '"},'; \
	done > $@

$(filter %/alphabet.o,$(CORE)) $(call objects,$(wildcard tests/fuzz/*.c)): $(BUILD)/alphabets.inc
$(BUILD)/obj/%.o: %.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(call say,CC,$<) $(COMPILE) -fvisibility=hidden -MMD -MP -c -o $@ $<

# One object whose inner names are local, so that they cannot clash with a user's.
$(BUILD)/libspirale.a: $(CORE)
	$(Q)$(CC) $(filter -flto% -m%,$(CFLAGS)) -r -nostdlib -o $(BUILD)/obj/libspirale.o $^
	$(Q)$(OBJCOPY) --localize-hidden $(BUILD)/obj/libspirale.o
	$(call say,AR,$@) rm -f $@ && $(AR) rcs $@ $(BUILD)/obj/libspirale.o

$(BUILD)/$(SONAME): $(CORE)
	$(call say,LD,$@) $(LINK) -shared -Wl,-soname,$(SONAME) -o $@ $^ $(LIBS)
	$(Q)ln -sf $(SONAME) $(BUILD)/libspirale.so

# The core is linked in, so these run from any folder.
$(BUILD)/spirale-%: $(BUILD)/obj/filters/spirale-%.o $(TOOL) $(BUILD)/libspirale.a
	$(call say,LD,$@) $(LINK) -pie -o $@ $^ $(LIBS)

# Never linked with liblua: the host brings its own.
$(BUILD)/lua/$(LUA)/spirale.so: $(wildcard lua/*.c lua/*.h) core/spirale.h $(BUILD)/libspirale.a
	@mkdir -p $(@D)
	$(call say,CC,$@) $(COMPILE) $(LUA_CFLAGS) -fvisibility=hidden -shared \
		-Wl,-z,relro,-z,now,--exclude-libs,ALL $(LDFLAGS) -o $@ $(filter %.c %.a,$^) $(LIBS)

demo: all ## have Vim encrypt and decrypt parts of a file
	@sh tests/tools/demo.sh $(BUILD)

# ---- Tests ----

$(BUILD)/tests/test_memory: LDLIBS += -Wl,--wrap=malloc,--wrap=calloc,--wrap=free
$(BUILD)/tests/test_%: $(BUILD)/obj/tests/core/test_%.o $(BUILD)/obj/tests/core/support.o $(CORE)
	@mkdir -p $(@D)
	$(call say,LD,$@) $(LINK) -o $@ $^ $(LIBS) -lcmocka

$(BUILD)/tests/run_%: $(BUILD)/obj/tests/core/run_%.o $(CORE)
	@mkdir -p $(@D)
	$(call say,LD,$@) $(LINK) -o $@ $^ $(LIBS)

$(BUILD)/tests/lua_%: tests/hosts/lua/%.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(call say,CC,$<) $(COMPILE) $$(pkg-config --cflags lua5.4) $(LDFLAGS) -o $@ $< \
		$$(pkg-config --libs lua5.4)

$(BUILD)/tests/%.so: tests/filters/%.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(call say,CC,$<) $(CC) -D_GNU_SOURCE -O2 -fPIC -shared -o $@ $<

$(BUILD)/attack: $(wildcard tests/tools/attack/*.[ch]) $(BUILD)/libspirale.a
	$(call say,CC,$@) $(COMPILE) -O3 -pthread $(LDFLAGS) -o $@ $(filter %.c %.a,$^) $(LIBS) -lm

test-programs: all $(CORE_TESTS) $(if $(wildcard tests/tools/attack/*.c),$(BUILD)/attack) \
	$(patsubst tests/filters/%.c,$(BUILD)/tests/%.so,$(wildcard tests/filters/*.c)) \
	$(patsubst tests/hosts/lua/%.c,$(BUILD)/tests/lua_%,$(wildcard tests/hosts/lua/*.c))

check: test-programs ## run the tests; TESTS="core vim" runs only those
	@$(PYTHON) -B tests/run.py $(BUILD) $(TESTS)

SANITIZERS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: test-programs ## run the tests under ASan and UBSan
	$(Q)$(MAKE) BUILD=$(BUILD)/sanitize CC=gcc CFLAGS='$(SANITIZERS)' check

$(BUILD)/fuzz_%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(CORE)
	$(call say,LD,$@) $(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)
fuzzers: $(FUZZERS)
fuzz: | $(AFTER_SETUP) ## run each fuzz target for FUZZ_SECONDS, or FUZZ_RUNS times; TESTS picks some
	$(Q)$(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(SANITIZERS) -fsanitize=fuzzer-no-link' fuzzers
	@sh tests/fuzz/run.sh $(BUILD)/fuzz \
		$(if $(FUZZ_RUNS),-runs=$(FUZZ_RUNS),-max_total_time=$(FUZZ_SECONDS)) $(TESTS)

coverage: | $(AFTER_SETUP) ## report the share of the core's lines that the tests run
	$(Q)rm -f $(call find,$(BUILD)/coverage,*.gcda)
	$(Q)$(MAKE) BUILD=$(BUILD)/coverage CC=gcc CFLAGS='-O0 -g --coverage' check \
		TESTS='core filters bad_input keys books display salvage kit sheet'
	@sh tests/tools/coverage.sh $(BUILD)/coverage

C_FILES := $(filter-out filters/web/%,$(call find,core filters lua tests,*.[ch]))
SOURCES := $(filter-out tests/%,$(filter %.c,$(C_FILES)))
TIDY := $(patsubst %,$(BUILD)/lint/%.tidy,$(filter %.c,$(C_FILES)))

$(BUILD)/lint/%.tidy: % .clang-tidy $(filter %.h,$(C_FILES)) $(BUILD)/alphabets.inc
	@mkdir -p $(@D)
	$(call say,TIDY,$<) clang-tidy --quiet $< -- $(SOURCE_FLAGS) $(LUA_CFLAGS) 2> $@ || \
		{ cat $@; false; }

layers: $(CORE) $(call objects,$(wildcard filters/*.c)) $(TOOL) ## check that no call or include goes up a layer or in a circle
	$(call say,LINT,layers) $(PYTHON) -B tests/tools/layers.py $(BUILD)/obj

lint: layers $(TIDY) ## run the formatter, the linters, the analyser and both compilers with -Werror
	$(call say,LINT,clang-format) clang-format --dry-run --Werror $(C_FILES)
	$(call say,LINT,-Werror) for cc in gcc clang; do for file in $(SOURCES); do \
		$$cc $(SOURCE_FLAGS) $(LUA_CFLAGS) $(WARNINGS) -Werror -O2 -c -o /dev/null $$file || exit; \
	done; done
	$(call say,LINT,luacheck) luacheck --quiet lua tests
	$(call say,LINT,shellcheck) shellcheck .ci/run $(call find,filters,*.bash) $(call find,tests,*.sh)
	$(call say,LINT,flake8) $(PYTHON) -B -m flake8 tests
	$(call say,LINT,mandoc) mandoc -Tlint -Wwarning docs/man/*

bench: all ## time Spirale beside cat, tr, age, gpg and ccrypt
	@$(PYTHON) -B tests/tools/bench.py $(BUILD) $(ARGS)

attack: $(BUILD)/attack ## break Spirale under fresh keys; ARGS=--help for more
	@$(BUILD)/attack $(ARGS)

-include filters/web/web.mk

# ---- Installing ----

# Each entry is FOLDER:FILE, under PREFIX.
INSTALLED := $(addprefix bin:,$(PROGRAMS)) include:core/spirale.h \
	lib:$(BUILD)/libspirale.a lib:$(BUILD)/$(SONAME) \
	$(addprefix share/man/man1:,$(wildcard docs/man/*.1)) share/man/man5:docs/man/spirale.conf.5 \
	$(addprefix share/doc/spirale:,README.md LICENSE) \
	$(addprefix share/doc/spirale/docs:,$(wildcard docs/*.*)) \
	$(addprefix share/spirale:,$(wildcard filters/*.muttrc lua/*.lua $(BUILD)/spirale.html)) \
	$(foreach pack,vim/vimfiles nvim/site,$(foreach file,$(wildcard vim/*/*.* vim/*/*/*.* vim/doc/tags),\
	share/$(pack)/pack/spirale/start/spirale/$(patsubst vim/%/,%,$(dir $(file))):$(file)))
COMPLETIONS := $(addprefix share/bash-completion/completions/,$(notdir $(PROGRAMS)))
ROOT = $(DESTDIR)$(PREFIX)

install-module: module
	install -D -m 644 $(MODULE) "$(DESTDIR)$(LUA_FOLDER)/spirale.so"

install: all install-module ## install under PREFIX (/usr/local), staged in DESTDIR
	@set -e; for entry in $(INSTALLED); do \
		case $$entry in bin:*) mode=755 ;; *) mode=644 ;; esac; \
		install -D -m $$mode "$${entry#*:}" "$(ROOT)/$${entry%%:*}/$${entry##*[/:]}"; \
	done
	@set -e; for file in $(COMPLETIONS); do install -D -m 644 filters/spirale.bash "$(ROOT)/$$file"; done
	ln -sf $(SONAME) "$(ROOT)/lib/libspirale.so"
	install -d "$(ROOT)/lib/pkgconfig"
	sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' core/spirale.pc.in \
		> "$(ROOT)/lib/pkgconfig/spirale.pc"
	chmod 644 "$(ROOT)/lib/pkgconfig/spirale.pc"
	@if [ -z "$(DESTDIR)" ] && [ "$(PREFIX)" = /usr/local ]; then ldconfig || true; fi

uninstall: ## remove what `install` put there; key books stay
	@for entry in $(INSTALLED); do rm -f "$(ROOT)/$${entry%%:*}/$${entry##*[/:]}"; done
	@for file in $(COMPLETIONS) lib/libspirale.so lib/pkgconfig/spirale.pc; do rm -f "$(ROOT)/$$file"; done
	rm -f "$(DESTDIR)$(LUA_FOLDER)/spirale.so"
	@for folder in spirale doc/spirale vim/vimfiles/pack/spirale nvim/site/pack/spirale; do \
		[ ! -d "$(ROOT)/share/$$folder" ] || find "$(ROOT)/share/$$folder" -type d -empty -delete; \
	done

dist: ## make a tarball of the last commit
	@mkdir -p $(BUILD)
	git archive --prefix=spirale-$(VERSION)/ -o $(BUILD)/spirale-$(VERSION).tar.gz HEAD

distcheck: dist | $(AFTER_SETUP) ## install from the tarball and from a clone, and try the result
	@sh tests/tools/distcheck.sh $(BUILD)/spirale-$(VERSION).tar.gz

clean: ## remove all build output
	rm -rf $(BUILD)

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' $(filter-out %.d,$(MAKEFILE_LIST)) | awk -F'|' '{ printf "%-10s %s\n", $$1, $$2 }'

-include $(call find,$(BUILD)/obj,*.d)
