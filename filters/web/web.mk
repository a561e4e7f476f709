# spirale.html: the core as WebAssembly, under one page. The Makefile includes this file.

WASM_CC ?= clang
WASM_AR ?= $$($(WASM_CC) -print-prog-name=llvm-ar)
WEB_PACKAGES := clang lld llvm wasi-libc libclang-rt-dev-wasm32 dpkg-dev python3 \
	$(if $(call goal,check-web),firefox-esr) \
	$(if $(call goal,lint-web),eslint node-typescript)

WEB := $(BUILD)/web
# The sources of libsodium and utf8proc. They are fetched unless this names a folder that has them.
WEB_SOURCE ?= $(WEB)/source
SODIUM := $(WEB_SOURCE)/libsodium/src/libsodium
WEB_C := $(wildcard filters/web/*.c)
PAGE_SOURCES := $(call find,alphabets core filters/web,*.*) LICENSE
WEB_OBJECTS := $(patsubst %.c,$(WEB)/obj/%.o,$(filter-out core/sheet/%,$(call find,core,*.c)) $(WEB_C))
WASM_TARGET := --target=wasm32-wasi -O2 -ffile-prefix-map=$(WEB_SOURCE)=.
WASM_FLAGS := $(WASM_TARGET) -std=c11 -D_XOPEN_SOURCE=700 -DSPIRALE_STRICT_POSIX -Icore -I$(BUILD) \
	-include filters/web/system.h \
	-isystem $(WEB)/include -isystem $(SODIUM)/include -isystem $(WEB_SOURCE)/utf8proc $(WARNINGS)

.PHONY: web web-tools check-web lint-web

web: $(BUILD)/spirale.html ## build spirale.html, the page that works offline

# Linking a small program takes the compiler, the linker, the C library and the runtime.
web-tools: | $(AFTER_SETUP)
	@mkdir -p $(WEB)
	$(Q){ echo 'int main(void) { return errno; }' | \
		$(WASM_CC) --target=wasm32-wasi -include errno.h -x c -o $(WEB)/trial.wasm - && \
		$(WASM_AR) --version && $(PYTHON) --version && $(PKG_CONFIG) --exists gpg-error; \
	} > $(WEB)/tools.log 2>&1 || \
		{ echo 'The tools that build the page are missing: run `make setup web`.' >&2; exit 1; }

$(WEB_SOURCE)/utf8proc/utf8proc.c: | web-tools
	$(call say,GET,libsodium utf8proc) sh filters/web/fetch-source.sh $(WEB_SOURCE) libsodium utf8proc

# Only libgpg-error's header is needed, and the rest of the host's headers must stay out of sight.
$(WEB)/include/gpg-error.h: | web-tools
	@mkdir -p $(@D)
	$(Q)cp "$$(echo '#include <gpg-error.h>' | $(CC) $$($(PKG_CONFIG) --cflags gpg-error) -M -x c - | \
		tr ' ' '\n' | grep '/gpg-error\.h$$')" $@

# libsodium's configure script would only fill in this header, whose numbers nothing here uses.
$(WEB)/include/sodium/version.h: $(WEB_SOURCE)/utf8proc/utf8proc.c
	@mkdir -p $(@D)
	$(Q)sed -e '/MINIMAL_DEF/d' -e '/export\.h/s/"/"sodium\//' -e 's/@[A-Z_]*@/0/' \
		$(SODIUM)/include/sodium/version.h.in > $@

$(WEB)/libraries.a: $(WEB)/include/sodium/version.h
	@rm -rf $@ $(WEB)/libraries && mkdir $(WEB)/libraries
	$(call say,WASM,libsodium utf8proc) count=0; \
	for file in $$(find $(SODIUM) -name '*.c' | sort) $(WEB_SOURCE)/utf8proc/utf8proc.c; do \
		count=$$((count + 1)); \
		$(WASM_CC) $(WASM_TARGET) -w -DCONFIGURED=1 -DNATIVE_LITTLE_ENDIAN -DHAVE_WEAK_SYMBOLS \
			-D_WASI_EMULATED_SIGNAL -I$(SODIUM)/include/sodium -I$(WEB)/include/sodium -I$(SODIUM)/include \
			-c -o $(WEB)/libraries/$$count.o $$file || exit; \
	done
	$(Q)$(WASM_AR) rcs $@ $(WEB)/libraries/*.o

WEB_HEADERS := $(GENERATED) $(WEB)/include/gpg-error.h $(WEB)/include/sodium/version.h
$(WEB)/obj/%.o: %.c $(call find,core filters/web,*.h) $(WEB_HEADERS) filters/web/web.mk
	@mkdir -p $(@D)
	$(call say,WASM,$<) $(WASM_CC) $(WASM_FLAGS) -c -o $@ $<

# With the stack first, its overflow traps instead of running into the data.
$(WEB)/spirale.wasm: $(WEB_OBJECTS) $(WEB)/libraries.a
	$(call say,LD,$@) $(WASM_CC) --target=wasm32-wasi -mexec-model=reactor -o $@ $^ \
		-Wl,--strip-all,--stack-first,-z,stack-size=1048576,--wrap=getenv,--wrap=open,--wrap=scandir

$(BUILD)/spirale.html: $(WEB)/spirale.wasm $(PAGE_SOURCES)
	$(call say,GEN,$@) $(PYTHON) -B filters/web/assemble.py $(VERSION) $(WEB) $(WEB_SOURCE) > $@

check-web: web all ## test spirale.html in Chromium and Firefox
	@$(PYTHON) -B tests/run.py $(BUILD) $(or $(TESTS),web/)

TYPE_CHECK := tsc --noEmit --allowJs --checkJs --strict --target es2020 --typeRoots filters/web/none
lint-web: $(WEB_HEADERS) ## lint the page's C, JavaScript and scripts, and check its types
	$(call say,LINT,web C) clang-format --dry-run --Werror filters/web/*.[ch]
	$(Q)$(WASM_CC) $(WASM_FLAGS) -Werror -fsyntax-only $(WEB_C)
	$(Q)clang-tidy --quiet $(WEB_C) -- $(WASM_FLAGS) 2> $(WEB)/tidy.log || { cat $(WEB)/tidy.log; false; }
	$(call say,LINT,eslint) NODE_PATH=/usr/share/nodejs eslint --format unix filters/web
	$(call say,LINT,tsc) $(TYPE_CHECK) --lib es2020,dom,dom.iterable filters/web/types.js filters/web/page/*.js
	$(Q)$(TYPE_CHECK) --lib es2020,webworker filters/web/types.js filters/web/worker/*.js
	$(call say,LINT,web scripts) shellcheck filters/web/*.sh
	$(Q)$(PYTHON) -B -m flake8 filters/web
