/* The values of the options, wherever they came from, and the rules between them. */
#include "program.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

gpg_error_t option_keep(program *self, option_values *values, option which, const char *start,
                        const char *rest)
{
    size_t size = strlen(start) + strlen(rest) + 1;
    option_value *kept = malloc(sizeof *kept + size);
    if (!kept)
        return fail_memory(self);
    kept->next = NULL;
    kept->which = which;
    snprintf(kept->text, size, "%s%s", start, rest);
    option_value **end = &values->all;
    while (*end)
        end = &(*end)->next;
    *end = kept;
    values->last[which] = kept->text;
    return 0;
}

void option_values_free(option_values *values)
{
    while (values->all) {
        option_value *value = values->all;
        values->all = value->next;
        wipe(value->text, strlen(value->text));
        free(value);
    }
}

/* The first value of this option from `value` on, or NULL. */
static const option_value *first_from(const option_value *value, option which)
{
    while (value && value->which != which)
        value = value->next;
    return value;
}

const option_value *option_first(const option_values *values, option which)
{
    return first_from(values->all, which);
}

const option_value *option_next(const option_value *value)
{
    return first_from(value->next, value->which);
}

const char *option_in_force(const program *self, option which)
{
    return self->given[which] ? self->given[which] : self->configured[which];
}

gpg_error_t set_string(spirale *context, spirale_setting setting, const char *value)
{
    return spirale_set(context, setting, value, strlen(value));
}

gpg_error_t option_apply(program *self, option which, spirale_setting setting)
{
    const char *value = option_in_force(self, which);
    return value ? set_string(self->context, setting, value) : 0;
}

unsigned option_flags(const program *self)
{
    unsigned flags = 0;
    for (option which = 0; which < OPTION_COUNT; which++)
        if (self->given[which])
            flags |= option_described(which)->flag;
    return flags;
}

/* The place in `list` of the first option that was given, or of the list's end. */
static const option *first_given(const program *self, const option *list)
{
    while (*list && !self->given[*list])
        list++;
    return list;
}

/* Fails if the command line has two of the row's options. */
static gpg_error_t check_conflict(program *self, const option *row)
{
    const option *first = first_given(self, row);
    const option *second = *first ? first_given(self, first + 1) : first;
    if (!*second)
        return 0;
    return fail(self, GPG_ERR_INV_ARG, "choose one of --%s and --%s",
                option_described(*first)->name, option_described(*second)->name);
}

/* Fails if the command line has the row's first option and none of the others. */
static gpg_error_t check_need(program *self, const option *row)
{
    if (!self->given[*row] || *first_given(self, row + 1))
        return 0;
    gpg_error_t err = fail(self, GPG_ERR_INV_ARG, "--%s goes with", option_described(*row)->name);
    for (const option *needed = row + 1; *needed; needed++) {
        const option_entry *entry = option_described(*needed);
        failure_reword(self, err, "%s%s --%s", failure_text(self), needed > row + 1 ? " or" : "",
                       entry->name);
        if (entry->value)
            failure_reword(self, err, "%s %s", failure_text(self), entry->value);
    }
    return err;
}

gpg_error_t options_check(program *self)
{
    gpg_error_t err = check_conflict(self, (option[]){KEYS, KEYS_FILE, NO_OPTION});
    for (size_t i = 0; !err && i < RULES_MAX; i++)
        err = check_conflict(self, self->spec->conflicts[i]);
    for (size_t i = 0; !err && i < RULES_MAX; i++)
        err = check_need(self, self->spec->needs[i]);
    return err;
}
