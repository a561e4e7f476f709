/* Each of the core's allocations fails in turn: the error is clean, nothing leaks, and no block
 * is freed with a secret in it. The linker sends malloc, calloc and free here. */
#include "support.h"

#include <errno.h>
#include <ftw.h>

void *__real_malloc(size_t size);
void __real_free(void *block);

#define SECRET "xyzzyplugh"

static struct {
    void *block;
    size_t size;
} live[64];
static size_t allocations, failing, unwiped;

void *__wrap_malloc(size_t size)
{
    void *block = ++allocations == failing ? NULL : __real_malloc(size);
    errno = block ? errno : ENOMEM;
    for (size_t i = 0; block; i++) {
        if (!live[i].block) {
            live[i].block = memset(block, 0, size);
            live[i].size = size;
            break;
        }
    }
    return block;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return __wrap_malloc(count * size);
}

void __wrap_free(void *block)
{
    for (size_t i = 0; block && i < COUNT(live); i++) {
        if (live[i].block == block) {
            unwiped += memmem(block, live[i].size, SECRET, 10) ||
                       memmem(block, live[i].size, "XYZZYPLUGH", 10) ||
                       memmem(block, live[i].size, "\27\30\31\31\30\17\13\24\6\7", 10) ||
                       memmem(block, live[i].size, "NVIKKIH", 7);
            live[i].block = NULL;
        }
    }
    __real_free(block);
}

typedef gpg_error_t scenario(spirale *context, spirale_buffer *middle, spirale_buffer *out);

static const char text[] = "The word is " SECRET ", ﬁnally.\nOnce more: " SECRET "\n";
static unsigned form;

static gpg_error_t set_keys(spirale *context)
{
    return spirale_set(context, SPIRALE_KEYS, PAPER_KEYS, strlen(PAPER_KEYS));
}

static gpg_error_t there_and_back(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    gpg_error_t err = spirale_encrypt(context, middle, text, strlen(text), form);
    return err ? err
               : spirale_decrypt(context, out, middle->data, middle->size, form & SPIRALE_BARE);
}

static gpg_error_t with_keys(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    gpg_error_t err = set_keys(context);
    return err ? err : there_and_back(context, middle, out);
}

static gpg_error_t with_passphrase(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    gpg_error_t err = spirale_set(context, SPIRALE_PASSPHRASE, SECRET, 10);
    return err ? err : there_and_back(context, middle, out);
}

static gpg_error_t with_book(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    char name[32], other[32];
    snprintf(name, sizeof name, "own%zu", failing);
    snprintf(other, sizeof other, "copy%zu", failing);
    char data_home[300];
    snprintf(data_home, sizeof data_home, "%s/%zu", getenv("HOME"), failing);
    setenv("XDG_DATA_HOME", data_home, 1);
    spirale_buffer copy = {0};
    gpg_error_t err = spirale_book_create(context, &copy, name, 4);
    if (!err)
        err = spirale_book_import(context, other, copy.data, copy.size);
    if (!err)
        err = spirale_book_list(context, &copy);
    spirale_buffer_free(&copy);
    if (!err)
        err = spirale_set(context, SPIRALE_BOOK, name, strlen(name));
    return err ? err : there_and_back(context, middle, out);
}

static gpg_error_t salvaged(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    gpg_error_t err = set_keys(context);
    if (!err)
        err = spirale_encrypt(context, middle, text, strlen(text), form);
    if (err)
        return err;
    middle->data[middle->size - 12] = '0';
    err = spirale_decrypt(context, out, middle->data, middle->size,
                          (form & SPIRALE_BARE) | SPIRALE_SALVAGE);
    return gpg_err_code(err) == GPG_ERR_NOT_TRUSTED ? 0 : err;
}

static gpg_error_t shown(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    gpg_error_t err = set_keys(context);
    if (!err)
        err = spirale_encrypt(context, middle, text, strlen(text), 0);
    if (!err)
        err = spirale_display(context, out, middle->data, middle->size, 0);
    /* One message that does not fit is a line in the mail, not a failure. */
    if (!err && memmem(out->data, out->size, "out of memory", 13))
        return spirale_buffer_free(out), error_set(&context->env, GPG_ERR_ENOMEM, "out of memory");
    return err;
}

/* Locks, edits, locks again, rekeys and unlocks. */
static gpg_error_t locked(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    static const char first[] =
        "a: <spirale>" SECRET "</spirale>\n# <spirale>\n# " SECRET "\n# </spirale>\n";
    static const char second[] =
        "a: <spirale>" SECRET "</spirale>\n# <spirale>\n# other\n# </spirale>\n";
    spirale_buffer edited = {0}, rekeyed = {0}, scratch = {0};
    spirale *renewed = spirale_new();
    if (!renewed)
        return error_set(&context->env, GPG_ERR_ENOMEM, "out of memory");
    gpg_error_t err = spirale_set(context, SPIRALE_SHARED_TEXT, SHARED_KEY, strlen(SHARED_KEY));
    if (!err)
        err = spirale_lock(context, middle, first, strlen(first), NULL, 0, 0);
    if (!err)
        err = spirale_lock(context, &edited, second, strlen(second), middle->data, middle->size, 0);
    if (!err)
        err = spirale_decrypt(context, &scratch, middle->data, middle->size, 0);
    if (!err)
        err = spirale_encrypt(context, &scratch, edited.data, edited.size, SPIRALE_AROUND);
    if (!err &&
        spirale_set(renewed, SPIRALE_SHARED_TEXT, OTHER_SHARED_KEY, strlen(OTHER_SHARED_KEY)))
        err = error_set(&context->env, GPG_ERR_ENOMEM, "out of memory");
    if (!err)
        err = spirale_rekey(context, renewed, &rekeyed, edited.data, edited.size, 0);
    if (!err && (err = spirale_unlock(renewed, out, rekeyed.data, rekeyed.size, 0)))
        context->env.error = renewed->env.error;
    spirale_buffer_free(&edited);
    spirale_buffer_free(&rekeyed);
    spirale_buffer_free(&scratch);
    spirale_free(renewed);
    return err;
}

/* A slip must be refused, or else the call must have run out of memory. */
static gpg_error_t try_slip(spirale *context, const char *edit, const spirale_buffer *previous)
{
    spirale_buffer out = {0};
    gpg_error_t err = spirale_lock(context, &out, edit, strlen(edit), previous->data,
                                   previous->size, SPIRALE_BY_HEADS);
    assert_true(err && !out.size);
    spirale_buffer_free(&out);
    return gpg_err_code(err) == GPG_ERR_ENOMEM ? err : 0;
}

/* Locks under two keys, makes each kind of slip, keeps an edit, and unlocks with every key. */
static gpg_error_t under_two_keys(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    static const char *const slips[] = {"a: typed over\n", "renamed: " SECRET "\nb:\n", "",
                                        "b:\n<spirale>\none\n</spirale>\nx\n"};
    char first[256];
    spirale_buffer rescued = {0};
    gpg_error_t err =
        spirale_set(context, SPIRALE_EXTRA_SHARED_TEXT, OTHER_SHARED_KEY, strlen(OTHER_SHARED_KEY));
    if (!err)
        err = spirale_set(context, SPIRALE_SHARED_TEXT, SHARED_KEY, strlen(SHARED_KEY));
    snprintf(first, sizeof first,
             "a: <spirale shared=%.5s>" SECRET "</spirale>\nb:\n<spirale>\none\nx\n</spirale>\n",
             strstr(OTHER_SHARED_KEY, "id: ") + strlen("id: "));
    if (!err)
        err = spirale_lock(context, middle, first, strlen(first), NULL, 0, 0);
    for (size_t i = 0; !err && i < COUNT(slips); i++)
        err = try_slip(context, slips[i], middle);
    if (!err)
        err = spirale_rescue(context, &rescued, first, strlen(first), middle->data, middle->size,
                             SPIRALE_EVERY_KEY);
    spirale_buffer_free(&rescued);
    return err ? err : spirale_unlock(context, out, middle->data, middle->size, SPIRALE_EVERY_KEY);
}

static gpg_error_t reread(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    static const char printed[] =
        "SPIRALE1[keys:\nMJEBI IUHXR EGHRY GWBYC IZVOR MASCF CYAGY PIQAQ LIAQS YBRUC\n1/2\n"
        "ZGZXY ZIDWF TWBQB NWVVL SLHJH APMWM XBNDN SGQDB ITEDY IKDMJ\nMRZPR TOMGS IRKQX CUEDB "
        "YCNEP D]\n";
    (void)middle;
    gpg_error_t err = set_keys(context);
    return err ? err : spirale_decrypt(context, out, printed, strlen(printed), 0);
}

static gpg_error_t stepped(spirale *context, spirale_buffer *middle, spirale_buffer *out)
{
    gpg_error_t err = set_keys(context);
    if (!err)
        err = spirale_keys_from_page(context, middle, text, strlen(text), 0);
    if (!err)
        err = spirale_permute(context, middle, SECRET, 10);
    if (!err)
        err = spirale_sheet(context, middle, text, strlen(text), 0);
    if (!err)
        err = spirale_sheet(context, middle, text, strlen(text), SPIRALE_PLAIN);
    return err ? err : spirale_keystream(context, out, 100);
}

static void assert_survives(scenario *run)
{
    char expected[1024];
    size_t expected_size = 0, total = 0;
    for (failing = 0; failing <= total; failing++) {
        allocations = unwiped = 0;
        spirale *context = spirale_new();
        spirale_buffer middle = {0}, out = {0};
        gpg_error_t err = context ? run(context, &middle, &out) : gpg_error(GPG_ERR_ENOMEM);
        if (!failing) {
            assert_ok(err);
            total = allocations;
            assert_in_range(expected_size = out.size, 1, sizeof expected);
            if (out.data)
                memcpy(expected, out.data, out.size);
        } else if (err) {
            assert_code(err, GPG_ERR_ENOMEM);
            assert_true(!context || strstr(spirale_error(context), "memory"));
        }
        assert_holds(&out, expected, err ? 0 : expected_size);
        spirale_buffer_free(&middle);
        spirale_free(context);
        for (size_t i = 0; i < COUNT(live); i++)
            assert_null(live[i].block);
        assert_int_equal(unwiped, 0);
    }
    assert_true(total > 3);
}

static void every_form_survives(void **state)
{
    (void)state;
    for (form = 0; form <= SPIRALE_BARE; form++) {
        assert_survives(with_keys);
        assert_survives(salvaged);
    }
    form = 0;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static void every_key_source_survives(void **state)
{
    (void)state;
    char home[] = "/tmp/spirale-XXXXXX";
    assert_non_null(mkdtemp(home));
    setenv("HOME", home, 1);
    assert_survives(with_passphrase);
    assert_survives(with_book);
    assert_ok(nftw(home, remove_entry, 8, FTW_DEPTH | FTW_PHYS));
}

static void display_steps_and_sheets_survive(void **state)
{
    (void)state;
    assert_survives(shown);
    assert_survives(stepped);
}

static void whole_texts_survive(void **state)
{
    (void)state;
    assert_survives(locked);
    assert_survives(under_two_keys);
    assert_survives(reread);
}

static void the_search_for_secrets_can_find_one(void **state)
{
    (void)state;
    failing = unwiped = 0;
    __wrap_free(memcpy(__wrap_malloc(sizeof text), text, sizeof text));
    assert_int_equal(unwiped, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_survives), cmocka_unit_test(every_key_source_survives),
        cmocka_unit_test(display_steps_and_sheets_survive), cmocka_unit_test(whole_texts_survive),
        cmocka_unit_test(the_search_for_secrets_can_find_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
