# The Makefile's goals that test, lint and measure. They are written for Debian.

FUZZ_SECONDS ?= 600

TEST_PACKAGES := libcmocka-dev python3 python3-argon2 python3-cryptography git locales strace \
	valgrind time acl fortunes tmux neovim vis mutt neomutt chromium poppler-utils \
	fonts-noto-core fonts-dejavu-core lua5.4 lua5.3 lua5.2 lua5.1 luajit liblua5.3-dev \
	liblua5.2-dev liblua5.1-0-dev libluajit-5.1-dev luarocks clang libclang-rt-dev \
	pandoc nano less kakoune python3-yaml diffutils aerc pre-commit python3-dotenv zsh fish
LINT_PACKAGES := clang-format clang-tidy lua-check shellcheck mandoc flake8
BENCH_PACKAGES := python3 lua5.4 neovim hyperfine age gnupg ccrypt hiera-eyaml time fortunes
CHECKS := check check-posix check-distro sanitize fuzz coverage lint distcheck
WANTED += $(if $(call goal,attack),fortunes) $(if $(call goal,layers),python3) \
	$(if $(call goal,bench),$(BENCH_PACKAGES)) \
	$(if $(call goal,$(CHECKS) check-web lint-web),$(TEST_PACKAGES) $(LINT_PACKAGES))

-include tests/hosts/vim.mk

CORE_TESTS := $(patsubst tests/core/%.c,$(BUILD)/tests/%,$(wildcard tests/core/test_*.c tests/core/run_*.c))
FUZZERS := $(patsubst tests/fuzz/%.c,$(BUILD)/%,$(wildcard tests/fuzz/fuzz_*.c))

.PHONY: $(CHECKS) demo test-programs fuzzers layers bench attack

demo: all ## have Vim encrypt and decrypt parts of a file
	@sh tests/tools/demo.sh $(BUILD)

# ---- Tests ----

# Only the product is held to POSIX.
TEST_FEATURES := -D_GNU_SOURCE
$(BUILD)/obj/tests/%.o: tests/%.c | $(GENERATED) $(BUILD)/iconv.flags
	@mkdir -p $(@D)
	$(call say,CC,$<) $(COMPILE) $(TEST_FEATURES) -MMD -MP -c -o $@ $<

$(BUILD)/tests/test_memory: WRAP := -Wl,--wrap=malloc,--wrap=calloc,--wrap=free
$(BUILD)/tests/test_%: $(BUILD)/obj/tests/core/test_%.o $(BUILD)/obj/tests/core/support.o $(CORE)
	@mkdir -p $(@D)
	$(call say,LD,$@) $(LINK) -o $@ $^ $(LIBS) $(WRAP) -lcmocka

$(BUILD)/tests/run_%: $(BUILD)/obj/tests/core/run_%.o $(CORE)
	@mkdir -p $(@D)
	$(call say,LD,$@) $(LINK) -o $@ $^ $(LIBS)

$(BUILD)/tests/lua_%: tests/hosts/lua/%.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(call say,CC,$<) $(COMPILE) $(TEST_FEATURES) $$($(PKG_CONFIG) --cflags lua5.4) $(LDFLAGS) -o $@ $< \
		$$($(PKG_CONFIG) --libs lua5.4)

$(BUILD)/tests/%.so: tests/filters/%.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(call say,CC,$<) $(CC) $(TEST_FEATURES) -O2 -fPIC -shared -o $@ $<

$(BUILD)/attack: $(wildcard tests/tools/attack/*.[ch]) $(BUILD)/libspirale.a
	$(call say,CC,$@) $(COMPILE) $(TEST_FEATURES) -O3 -pthread $(LDFLAGS) \
		-o $@ $(filter %.c %.a,$^) $(LIBS) -lm

test-programs: all $(CORE_TESTS) $(if $(wildcard tests/tools/attack/*.c),$(BUILD)/attack) \
	$(patsubst tests/filters/%.c,$(BUILD)/tests/%.so,$(wildcard tests/filters/*.c)) \
	$(patsubst tests/hosts/lua/%.c,$(BUILD)/tests/lua_%,$(wildcard tests/hosts/lua/*.c))

check: test-programs ## run the tests; TESTS="books hosts/" picks modules and folders
	@$(PYTHON) -B tests/run.py $(BUILD) $(TESTS)

check-posix: | $(AFTER_SETUP) ## test a build that uses only POSIX, with every fallback
	$(Q)$(MAKE) BUILD=$(BUILD)/posix CC=clang CPPFLAGS=-DSPIRALE_STRICT_POSIX CFLAGS='-O2 -Werror' \
		check TESTS='$(or $(TESTS),core/ filters/)'

# What Ubuntu and Fedora have in common.
DISTRO := CFLAGS='-g -O2 -flto=auto -ffat-lto-objects -Wformat -Werror=format-security' \
	CPPFLAGS='-Wdate-time -D_FORTIFY_SOURCE=3' \
	LDFLAGS='-flto=auto -ffat-lto-objects -Wl,-z,relro -Wl,--as-needed'
check-distro: | $(AFTER_SETUP) ## test a build with a distribution's flags
	$(Q)$(MAKE) BUILD=$(BUILD)/distro CC=gcc $(DISTRO) check TESTS='$(or $(TESTS),core/ filters kit install)'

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

coverage: test-programs ## report the share of the core's lines that the tests run
	$(Q)rm -f $(call find,$(BUILD)/coverage,*.gcda)
	$(Q)$(MAKE) BUILD=$(BUILD)/coverage CC=gcc CFLAGS='-O0 -g --coverage' check TESTS='core/ filters/'
	@sh tests/tools/coverage.sh $(BUILD)/coverage

C_FILES := $(filter-out filters/web/%,$(call find,core filters lua tests,*.[ch]))
SOURCES := $(filter-out tests/%,$(filter %.c,$(C_FILES)))
TIDY := $(patsubst %,$(BUILD)/lint/%.tidy,$(filter %.c,$(C_FILES)))

$(BUILD)/lint/%.tidy: % .clang-tidy $(filter %.h,$(C_FILES)) $(GENERATED)
	@mkdir -p $(@D)
	$(call say,TIDY,$<) clang-tidy --quiet $< -- $(SOURCE_FLAGS) $(LUA_CFLAGS) \
		$(if $(filter tests/%,$<),$(TEST_FEATURES)) 2> $@ || { cat $@; false; }

layers: $(CORE) $(call objects,$(wildcard filters/*.c)) $(TOOL) ## check that no call or include goes up a layer or in a circle
	$(call say,LINT,layers) $(PYTHON) -B tests/tools/layers.py $(BUILD)/obj

lint: layers $(TIDY) ## run the formatter, the linters, the analyser and both compilers with -Werror
	$(call say,LINT,clang-format) clang-format --dry-run --Werror $(C_FILES)
	$(call say,LINT,-Werror) for cc in gcc clang; do for file in $(SOURCES); do \
		$$cc $(SOURCE_FLAGS) $(LUA_CFLAGS) $(WARNINGS) -Werror -O2 -c -o /dev/null $$file || exit; \
	done; done
	$(call say,LINT,luacheck) luacheck --quiet $(call find,filters lua tests vim,*.lua)
	$(call say,LINT,shellcheck) shellcheck .ci/run $(call find,filters,*.bash) $(call find,filters tests,*.sh)
	$(call say,LINT,flake8) $(PYTHON) -B -m flake8 tests
	$(call say,LINT,mandoc) mandoc -Tlint -Wwarning docs/man/*

bench: all ## time Spirale beside cat, tr, age, gpg and ccrypt
	@$(PYTHON) -B tests/tools/bench.py $(BUILD) $(ARGS)

attack: $(BUILD)/attack ## break Spirale under fresh keys; ARGS=--help for more
	@$(BUILD)/attack $(ARGS)

distcheck: dist | $(AFTER_SETUP) ## install from the tarball and from a clone, and try the result
	@sh tests/tools/distcheck.sh $(BUILD)/spirale-$(VERSION).tar.gz
