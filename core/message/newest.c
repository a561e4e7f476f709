/* Which of the messages in a reply is the one that it answers. */
#include "message/around.h"

#include <stdlib.h>

/* A message of the reply. */
typedef struct {
    size_t depth; /* how many times it has been quoted */
    const char *start;
    size_t line;
} quotation;

/* Counts the quote marks that start the message's line. A prefix may have initials among them. */
static size_t quote_depth(const message_walk *walk)
{
    const char *line = line_start(walk->text.start, walk->frame.start);
    size_t depth = 0;
    for (const char *at = line; at < walk->frame.start; at++) {
        if (*at == '>' || *at == '|')
            depth++;
        else if (!is_blank(*at) && (size_t)(at - line) >= walk->frame.prefix)
            break;
    }
    return depth;
}

/* For qsort: puts the newer of two quotations first. */
static int compare_age(const void *one, const void *other)
{
    const quotation *a = one, *b = other;
    if (a->depth != b->depth)
        return a->depth < b->depth ? -1 : 1;
    return (a->start > b->start) - (a->start < b->start);
}

/* Fills the list with a quotation for each message that has a readable head and an end. */
static gpg_error_t list_newest_first(environment *env, spirale_buffer *list, message_walk walk)
{
    quotation found = {0};
    while (walk_next(&walk)) {
        size_t depth = walk.line == found.line ? found.depth : quote_depth(&walk);
        found = (quotation){depth, walk.frame.start, walk.line};
        if (walk.status == FRAME_WHOLE)
            buffer_put(env, list, &found, sizeof found);
    }
    if (list->size)
        qsort(list->data, list->size / sizeof found, sizeof found, compare_age);
    return buffer_commit(env, list, 0, 0);
}

/* The walk, at the message that stands at this offset of the list. */
static message_walk walk_to(message_walk walk, const spirale_buffer *list, size_t offset)
{
    quotation wanted;
    memcpy(&wanted, list->data + offset, sizeof wanted);
    walk.frame.end = wanted.start;
    walk.lines = (line_counter){wanted.start, wanted.line};
    walk_next(&walk);
    return walk;
}

gpg_error_t newest_secret(environment *env, secret_id *secret, message_walk reply)
{
    spirale_buffer list = {0};
    gpg_error_t err = list_newest_first(env, &list, reply);
    if (!err && !list.size)
        err = gpg_error(GPG_ERR_NO_DATA);
    if (!err) {
        message_walk newest = walk_to(reply, &list, 0);
        *secret = secret_of(&newest.frame.head);
    }
    spirale_buffer_free(&list);
    return err;
}

/* Whether the message is sealed, and under a secret that the filter allows. */
static bool passes(const frame *message, const secret_filter *filter)
{
    secret_id secret = secret_of(&message->head);
    if (filter->only_passphrases && secret.source != FROM_PASSPHRASE)
        return false;
    return frame_is_sealed(message) &&
           !(filter->barred && secret_list_has(filter->barred, &secret));
}

/* Sets `secret` to the one that opens the message, and drops the text. Only a system error is told;
 * any other failure is GPG_ERR_NO_DATA. */
static gpg_error_t try_opening(spirale *context, secret_id *secret, message_walk *walk,
                               open_options options)
{
    spirale_buffer text = {0}, passed_over = {0};
    salted_passphrase used = {0};
    options.passed_over = &passed_over;
    gpg_error_t err = message_open(context, &text, &used, walk, &options);
    spirale_buffer_free(&text);
    spirale_buffer_free(&passed_over);
    if (err)
        return spirale_status(err) == 2 ? err : gpg_error(GPG_ERR_NO_DATA);
    *secret = secret_of(&walk->frame.head);
    secret->passphrase = used.passphrase;
    return 0;
}

gpg_error_t newest_secret_that_opens(spirale *context, secret_id *secret, message_walk reply,
                                     const secret_filter *filter)
{
    spirale_buffer list = {0};
    size_t derivations_left = DERIVATIONS_MAX;
    open_options options = {.derivations_left = &derivations_left};
    gpg_error_t err = list_newest_first(&context->env, &list, reply);
    if (!err)
        err = gpg_error(GPG_ERR_NO_DATA);
    for (size_t offset = 0; offset < list.size && gpg_err_code(err) == GPG_ERR_NO_DATA;
         offset += sizeof(quotation)) {
        message_walk walk = walk_to(reply, &list, offset);
        if (passes(&walk.frame, filter))
            err = try_opening(context, secret, &walk, options);
    }
    spirale_buffer_free(&list);
    return err;
}
