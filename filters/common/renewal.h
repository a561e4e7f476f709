/* For spirale-rekey: the old secrets and the new one. */
#ifndef SPIRALE_RENEWAL_H
#define SPIRALE_RENEWAL_H

#include "secrets.h"

typedef struct {
    program *self;    /* its context has the old secrets */
    spirale *renewed; /* has the new secret; the caller frees it */
    const spirale_buffer *text;
    spirale_buffer *result;
    size_t texts; /* how many have been started */
} renewal;

/* Makes `work->renewed`, and sets the old and new secrets that the options name. */
gpg_error_t renewal_start(renewal *work);
/* Rekeys one text, which `self->file` names. */
gpg_error_t renewal_run(renewal *work, spirale_buffer *out, const spirale_buffer *text);

#endif
