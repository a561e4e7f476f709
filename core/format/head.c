/* A message's head: its key source, then `hand` and an alphabet where they apply. */
#include "format/format.h"

#include <stdio.h>

static const char *const sources[] = {[FROM_KEYS] = "keys",
                                      [FROM_PASSPHRASE] = "pass",
                                      [FROM_BOOK] = "book",
                                      [FROM_SHARED] = "shared"};

void head_write(char out[HEAD_SIZE], const message_head *head)
{
    char page[24] = "";
    if (head->source == FROM_BOOK)
        snprintf(page, sizeof page, ",%s,%u", head->id, head->page);
    else if (head->source == FROM_SHARED)
        snprintf(page, sizeof page, ",%s", head->id);
    snprintf(out, HEAD_SIZE, "%s%s%s%s%s", sources[head->source], page, head->hand ? ",hand" : "",
             *head->alphabet ? "," : "", head->alphabet);
}

void opening_write(char out[OPENING_SIZE], const message_head *head)
{
    char words[HEAD_SIZE];
    head_write(words, head);
    snprintf(out, OPENING_SIZE, "SPIRALE%u[%s:", head->version, words);
}

static bool take_word(const char **words, const char *word)
{
    bool found = !strncmp(*words, word, strlen(word));
    *words += found ? strlen(word) : 0;
    return found;
}

static bool take_id(message_head *head, const char **words)
{
    for (size_t i = 0; i < ID_LETTERS; i++) {
        if (!is_letter(**words))
            return false;
        head->id[i] = upper_case(*(*words)++);
    }
    if (head->source == FROM_SHARED)
        return true;
    for (; is_digit(**words) && head->page <= PAGES_MAX; ++*words)
        head->page = head->page * 10 + (unsigned)(**words - '0');
    return head->page > 0;
}

bool head_parse(message_head *head, const char *words)
{
    *head = (message_head){.version = head->version, .source = FROM_KEYS};
    while (!take_word(&words, sources[head->source]))
        if (head->source++ == FROM_SHARED)
            return false;
    if (head->source >= FROM_BOOK && !take_id(head, &words))
        return false;
    head->hand = !is_sealed(head) && take_word(&words, "hand");
    if (!*words || !strcmp(words, "latin"))
        return true;
    if (!head->hand || strlen(words) >= NAME_SIZE)
        return false;
    memcpy(head->alphabet, words, strlen(words));
    return true;
}
