/* Hashes of texts, and sorted lists of them. */
#include "document/outline.h"

#include <stdlib.h>

uint64_t hash_text(uint64_t hash, slice text)
{
    for (const char *at = text.start; at < text.end; at++)
        hash = hash_byte(hash, *at);
    return hash;
}

uint64_t hash_visible(uint64_t hash, slice text)
{
    for (const char *at = text.start; at < text.end; at++)
        if (!is_white(*at))
            hash = hash_byte(hash, *at);
    return hash;
}

uint64_t hash_both(uint64_t first, uint64_t second)
{
    return hash_text(first, slice_of((const char *)&second, sizeof second));
}

int compare_hashes(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

void sort_by_hash(spirale_buffer *list, size_t entry_size)
{
    if (list->size)
        qsort(list->data, list->size / entry_size, entry_size, compare_hashes);
}

void *find_hash(const spirale_buffer *list, size_t entry_size, uint64_t hash)
{
    if (!list->size)
        return NULL;
    return bsearch(&hash, list->data, list->size / entry_size, entry_size, compare_hashes);
}
