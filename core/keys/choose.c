/* The one place that decides under which secret, and in which format, a message is written. */
#include "keys/keys.h"

enum {
    REFUSED = 0,
    ONLY_1 = 1,
    ONLY_2 = 2,
    USUALLY = 4, /* SPIRALE_FORMAT may choose the other format */
    USUALLY_1 = USUALLY | 1,
    USUALLY_2 = USUALLY | 2
};

/* A lone message under a passphrase stays in format 1, which release 1.0 can read. Where a text
 * may get many messages, format 2 lets them share one run of Argon2id. */
static const unsigned formats[][FROM_SHARED + 1] = {
    /* four keys, passphrase, book, shared key */
    [FOR_LONE_MESSAGE] = {ONLY_1, USUALLY_1, ONLY_1, ONLY_2},
    [FOR_TEXT] = {ONLY_1, USUALLY_2, ONLY_1, ONLY_2},
    [FOR_PENCIL] = {ONLY_1, REFUSED, ONLY_1, REFUSED},
    [FOR_PREPARING] = {REFUSED, USUALLY_2, REFUSED, ONLY_2},
    [FOR_LOCKING] = {REFUSED, ONLY_2, REFUSED, ONLY_2},
    [FOR_REKEYING] = {REFUSED, ONLY_2, REFUSED, ONLY_2}};

gpg_error_t refuse_pencil_form(environment *env, key_source source)
{
    return error_set(env, GPG_ERR_INV_ARG,
                     "%s has no pencil form, hand or bare; use four keys or a key book",
                     source == FROM_SHARED ? "a shared key" : "a passphrase");
}

static gpg_error_t refuse_source(environment *env, key_source source, key_purpose purpose)
{
    if (purpose == FOR_PENCIL)
        return refuse_pencil_form(env, source);
    return error_set(env, GPG_ERR_INV_ARG,
                     "secrets in a file need a passphrase or a shared key, not a book or four "
                     "keys{; use -p or --shared NAME}");
}

static gpg_error_t refuse_format(environment *env, unsigned format, key_purpose purpose)
{
    if (format == 2)
        return error_set(env, GPG_ERR_INV_ARG,
                         "format 2 needs a passphrase or a shared key, and has no pencil form");
    const char *writer = "a shared key";
    if (purpose == FOR_LOCKING)
        writer = "locking";
    else if (purpose == FOR_REKEYING)
        writer = "rekeying";
    return error_set(env, GPG_ERR_INV_ARG, "%s writes only format 2{; drop --format 1}", writer);
}

gpg_error_t choose_format(spirale *context, unsigned *format, key_source source,
                          key_purpose purpose)
{
    unsigned rule = formats[purpose][source];
    if (rule == REFUSED)
        return refuse_source(&context->env, source, purpose);
    unsigned usual = rule & ~(unsigned)USUALLY;
    *format = context->format ? context->format : usual;
    if (*format != usual && !(rule & USUALLY))
        return refuse_format(&context->env, *format, purpose);
    return 0;
}

/* The key source that is set. With none, the asker is to give a passphrase, or for a pencil four
 * keys. */
static gpg_error_t usual_source(spirale *context, key_source *source, key_purpose purpose)
{
    const bool is_set[] = {[FROM_KEYS] = context->keys.data,
                           [FROM_PASSPHRASE] = passphrase_is_set(context),
                           [FROM_BOOK] = context->book_name.data,
                           [FROM_SHARED] = context->shared_name.data};
    size_t count = 0;
    *source = purpose == FOR_PENCIL ? FROM_KEYS : FROM_PASSPHRASE;
    for (size_t i = 0; i < COUNT(is_set); i++) {
        if (is_set[i]) {
            *source = (key_source)i;
            count++;
        }
    }
    if (count <= 1)
        return 0;
    return error_set(
        &context->env, GPG_ERR_INV_ARG,
        "encryption takes one key source: four keys, a book, a shared key or a passphrase");
}

bool option_names_secret(const spirale *context, unsigned flags)
{
    if (flags & SPIRALE_BY_PASSPHRASE)
        return true;
    /* A caller that sets both only offers them, as it would for decrypting. */
    bool has_shared = context->shared_name.data;
    return !(flags & SPIRALE_BY_HEADS) && passphrase_is_set(context) != has_shared;
}

static gpg_error_t refuse_several(spirale *context, const secret_list *secrets)
{
    char choices[SECRET_LIST_WORDS_SIZE];
    secret_list_describe(context, choices, secrets, " or ");
    return error_set_cause(&context->env, SPIRALE_CAUSE_SEVERAL_SECRETS,
                           "the text has messages under several secrets; {--every-key opens|use "
                           "every key to open} all that "
                           "you can read, or choose one with %s",
                           choices);
}

/* Chooses the secret by the first rule that applies. A shared key that is set still lacks its id
 * afterwards. */
static gpg_error_t choose_secret(spirale *context, secret_id *secret, const key_request *request)
{
    size_t in_text = request->of_text ? request->of_text->count : 0;
    *secret = (secret_id){.source = FROM_PASSPHRASE};
    if (request->named)
        *secret = *request->named;
    else if (request->flags & SPIRALE_BY_PASSPHRASE)
        secret->source = FROM_PASSPHRASE;
    else if (request->of_text && option_names_secret(context, request->flags))
        secret->source = context->shared_name.data ? FROM_SHARED : FROM_PASSPHRASE;
    else if (request->of_place)
        *secret = *request->of_place;
    else if (in_text == 1)
        *secret = request->of_text->items[0];
    else if (in_text > 1)
        return refuse_several(context, request->of_text);
    else
        return usual_source(context, &secret->source, request->purpose);
    return 0;
}

gpg_error_t choose_key(spirale *context, key_choice *choice, const key_request *request)
{
    secret_id *secret = &choice->secret;
    gpg_error_t err = choose_secret(context, secret, request);
    if (!err && request->purpose != FOR_UNLOCKING)
        err = choose_format(context, &choice->format, secret->source, request->purpose);
    if (!err && secret->source == FROM_SHARED && !*secret->id)
        err = shared_secret_named(context, secret, context->shared_name.data);
    return err;
}

gpg_error_t spirale_plan(spirale *context, unsigned *format, spirale_setting source, unsigned flags)
{
    gpg_error_t err = allow_flags(&context->env, flags, SPIRALE_HAND | SPIRALE_BARE);
    if (err)
        return err;
    key_purpose purpose = flags ? FOR_PENCIL : FOR_TEXT;
    switch (source) {
    case SPIRALE_KEYS:
        return choose_format(context, format, FROM_KEYS, purpose);
    case SPIRALE_PASSPHRASE:
        return choose_format(context, format, FROM_PASSPHRASE, purpose);
    case SPIRALE_BOOK:
        return choose_format(context, format, FROM_BOOK, purpose);
    case SPIRALE_SHARED:
        return choose_format(context, format, FROM_SHARED, purpose);
    default:
        return error_set(&context->env, GPG_ERR_INV_ARG, "setting %d is no key source",
                         (int)source);
    }
}
