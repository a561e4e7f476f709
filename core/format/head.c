/* A message's head: its key source, then `hand` and an alphabet where they apply. */
#include "format/format.h"

#include <stdio.h>

static const char *const sources[] = {[FROM_KEYS] = "keys",
                                      [FROM_PASSPHRASE] = "pass",
                                      [FROM_BOOK] = "book",
                                      [FROM_SHARED] = "shared"};

/* Writes a head as it stands between "[" and ":", such as "book,QWERT,7,hand". */
void head_write(char out[HEAD_SIZE], const message_head *head)
{
    char which_key[24] = "";
    if (head->source == FROM_BOOK)
        snprintf(which_key, sizeof which_key, ",%s,%u", head->id, head->page);
    else if (head->source == FROM_SHARED)
        snprintf(which_key, sizeof which_key, ",%s", head->id);
    const char *hand = head->hand ? ",hand" : "";
    const char *comma = *head->alphabet ? "," : "";
    snprintf(out, HEAD_SIZE, "%s%s%s%s%s", sources[head->source], which_key, hand, comma,
             head->alphabet);
}

void opening_write(char out[OPENING_SIZE], const message_head *head)
{
    char words[HEAD_SIZE];
    head_write(words, head);
    snprintf(out, OPENING_SIZE, "SPIRALE%u[%s:", head->version, words);
}

/* Each function named take_* reads one part of a head, and moves `words` past it. It returns false
 * if that part is not there. */

static bool take_word(const char **words, const char *word)
{
    size_t size = strlen(word);
    if (strncmp(*words, word, size) != 0)
        return false;
    *words += size;
    return true;
}

static bool take_source(message_head *head, const char **words)
{
    for (size_t source = 0; source < COUNT(sources); source++) {
        if (take_word(words, sources[source])) {
            head->source = (key_source)source;
            return true;
        }
    }
    return false;
}

static bool take_id(message_head *head, const char **words)
{
    for (size_t i = 0; i < ID_LETTERS; i++) {
        char letter = (*words)[i];
        if (!is_letter(letter))
            return false;
        head->id[i] = upper_case(letter);
    }
    *words += ID_LETTERS;
    return true;
}

static bool take_page(message_head *head, const char **words)
{
    const char *at = *words;
    for (; is_digit(*at) && head->page <= PAGES_MAX; at++)
        head->page = head->page * 10 + (unsigned)(*at - '0');
    *words = at;
    return head->page > 0;
}

/* Fills in all of `head` but its version. Returns false if the words are no head. */
bool head_parse(message_head *head, const char *words)
{
    *head = (message_head){.version = head->version};
    if (!take_source(head, &words))
        return false;
    bool has_id = head->source == FROM_BOOK || head->source == FROM_SHARED;
    if (has_id && !take_id(head, &words))
        return false;
    if (head->source == FROM_BOOK && !take_page(head, &words))
        return false;
    head->hand = !is_sealed(head) && take_word(&words, "hand");
    /* What is left names the alphabet. Only a hand message can have another than latin. */
    if (!*words || !strcmp(words, "latin"))
        return true;
    if (!head->hand || strlen(words) >= NAME_SIZE)
        return false;
    memcpy(head->alphabet, words, strlen(words));
    return true;
}
