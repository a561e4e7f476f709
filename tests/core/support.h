/* What the cmocka suites share. */
#ifndef SPIRALE_TEST_SUPPORT_H
#define SPIRALE_TEST_SUPPORT_H

#include "message/message.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#define PAPER_KEYS "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH"
#define SHARED_KEY                                                                                 \
    "SPIRALE2 SHARED KEY id: LQTOD key: ABCDEFGHIJKLMNOPQRSTUVWXYZABCDEFGHIJKLMNOPQRSTUVWX"
#define OTHER_SHARED_KEY                                                                           \
    "SPIRALE2 SHARED KEY id: KSNVO key: OTHEROTHEROTHEROTHEROTHEROTHEROTHEROTHEROTHEROTHER"
#define assert_ok(call) assert_int_equal(call, 0)
#define assert_code(call, code) assert_int_equal(gpg_err_code(call), code)

/* Either argument may be NULL. */
spirale *context_with(const char *keys, const char *alphabet_name);
void set(spirale *context, spirale_setting setting, const char *value);
/* Compares, then frees the buffer. */
void assert_holds(spirale_buffer *buffer, const char *expected, size_t size);
void assert_text(spirale_buffer *buffer, const char *expected);

/* A seeded generator, so that a failure can be repeated. */
size_t random_below(uint64_t *seed, size_t bound);
void random_fill(uint64_t *seed, void *bytes, size_t count, size_t bound);

#endif
