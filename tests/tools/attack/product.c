#include "product.h"

#include "run.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SALT_SIZE = 25,
    CHECK_SIZE = 20,
    FILE_MAX = 64 << 20
};

static spirale *new_context(void)
{
    spirale *context = spirale_new();
    if (!context)
        die("there is not enough memory");
    return context;
}

static void require(const spirale *context, gpg_error_t err)
{
    if (err)
        die("%s", spirale_error(context));
}

static spirale *context_with(spirale_setting secret, const char *value)
{
    spirale *context = new_context();
    require(context, spirale_set(context, secret, value, strlen(value)));
    return context;
}

static spirale *context_with_keys(const key_set *keys)
{
    char text[KEYS_TEXT_SIZE];
    keys_spell(text, keys);
    return context_with(SPIRALE_KEYS, text);
}

letters letters_in(const char *text, size_t size)
{
    letters result = {allocate(size, 1), 0};
    for (size_t i = 0; i < size; i++) {
        if (text[i] >= 'A' && text[i] <= 'Z')
            result.at[result.size++] = (uint8_t)(text[i] - 'A');
        if (text[i] >= 'a' && text[i] <= 'z')
            result.at[result.size++] = (uint8_t)(text[i] - 'a');
    }
    return result;
}

static void parse_frame(message *self)
{
    const spirale_message *frame = &self->frame;
    const char *start = self->written.data + frame->start, *end = self->written.data + frame->end;
    const char *colon = memchr(start, ':', (size_t)(end - start));
    const char *hand = strstr(frame->head, ",hand");
    if (!colon)
        die("the message has no letters after its head");
    if (hand && hand[strlen(",hand")])
        die("the attacks know only the alphabet from A to Z");

    self->form = hand ? SPIRALE_HAND : FORM_EXACT;
    self->has_key_tag = strcmp(frame->head, "keys") == 0;
    self->all = letters_in(colon, (size_t)(end - colon));
    /* Format 2 has a nonce of the same size where format 1 has its check, and its check comes last.
     */
    bool check_last = start[strlen("SPIRALE")] == '2';
    size_t before = hand ? 0 : TAG_SIZE + CHECK_SIZE;
    size_t after = check_last ? CHECK_SIZE : 0;
    if (strcmp(frame->head, "pass") == 0)
        before += SALT_SIZE;
    if (before + after > self->all.size)
        die("the message is cut off");
    self->cipher = (letters){self->all.at + before, self->all.size - before - after};
}

message message_parse(spirale_buffer written)
{
    message self = {.written = written, .form = SPIRALE_BARE};
    if (written.size && spirale_find(&self.frame, written.data, written.size, 0))
        parse_frame(&self);
    else
        self.cipher = self.all = letters_in(written.data, written.size);
    return self;
}

static message encrypt_and_free(spirale *context, const char *text, size_t size, unsigned form)
{
    spirale_buffer written = {0};
    unsigned flags = form == FORM_EXACT ? form : form | SPIRALE_DROP;
    require(context, spirale_encrypt(context, &written, text, size, flags));
    spirale_free(context);
    return message_parse(written);
}

message message_under_keys(const key_set *keys, const char *text, size_t size, unsigned form)
{
    return encrypt_and_free(context_with_keys(keys), text, size, form);
}

message message_under_passphrase(const char *passphrase, const char *format, const char *text,
                                 size_t size)
{
    spirale *context = context_with(SPIRALE_PASSPHRASE, passphrase);
    require(context, spirale_set(context, SPIRALE_FORMAT, format, strlen(format)));
    return encrypt_and_free(context, text, size, FORM_EXACT);
}

void message_free(message *self)
{
    spirale_buffer_free(&self->written);
    free(self->all.at);
}

bool message_open(spirale_buffer *text, const message *self, const key_set *keys)
{
    spirale *context = context_with_keys(keys);
    gpg_error_t err = spirale_decrypt(context, text, self->written.data + self->frame.start,
                                      self->frame.end - self->frame.start, 0);
    spirale_free(context);
    if (err)
        spirale_buffer_free(text);
    return !err;
}

letters decipher(letters cipher, const key_set *keys)
{
    char *spelled = allocate(cipher.size, 1);
    for (size_t i = 0; i < cipher.size; i++)
        spelled[i] = (char)('A' + cipher.at[i]);
    spirale *context = context_with_keys(keys);
    spirale_buffer text = {0};
    if (cipher.size)
        require(context, spirale_decrypt(context, &text, spelled, cipher.size, SPIRALE_BARE));
    letters result = letters_in(text.data, text.size);
    spirale_buffer_free(&text);
    spirale_free(context);
    free(spelled);
    return result;
}

/* The library does not show its folding and coding, but a round trip under any keys does. */
letters letters_of_text(const char *text, size_t size, unsigned form)
{
    if (!size)
        return letters_in("", 0);
    key_set keys = keys_random();
    message made = message_under_keys(&keys, text, size, form);
    letters result = decipher(made.cipher, &keys);
    message_free(&made);
    return result;
}

static key_set keys_in(const char *text, size_t size)
{
    key_set keys;
    letters typed = letters_in(text, size);
    if (typed.size != sizeof keys)
        die("four keys have %zu letters, not %zu", sizeof keys, typed.size);
    memcpy(&keys, typed.at, sizeof keys);
    free(typed.at);
    return keys;
}

key_set keys_parse(const char *typed)
{
    return keys_in(typed, strlen(typed));
}

key_set keys_random(void)
{
    spirale *context = new_context();
    spirale_buffer text = {0};
    require(context, spirale_keys_random(context, &text));
    key_set keys = keys_in(text.data, text.size);
    spirale_buffer_free(&text);
    spirale_free(context);
    return keys;
}

void keys_spell(char text[KEYS_TEXT_SIZE], const key_set *keys)
{
    const uint8_t *four[] = {keys->k1, keys->k2, keys->k3, keys->k4};
    for (int key = 0; key < 4; key++) {
        for (int i = 0; i < KEY_SIZE; i++)
            *text++ = (char)('A' + four[key][i]);
        *text++ = key < 3 ? ' ' : '\0';
    }
}

void read_file(spirale_buffer *out, const char *path)
{
    int fd = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        die("cannot read %s: %s", path, strerror(errno));
    spirale *context = new_context();
    require(context, spirale_buffer_read(context, out, fd, path, FILE_MAX));
    spirale_free(context);
    close(fd);
}
