/* The one secret that a text is unlocked and locked under. */
#include "document/document.h"

bool has_sealed_message(slice text)
{
    for (message_walk walk = walk_start(text); walk_next(&walk);)
        if (frame_is_sealed(&walk.frame))
            return true;
    return false;
}

gpg_error_t choose_for_text(spirale *context, key_choice *key, slice text, key_purpose purpose,
                            unsigned flags)
{
    secret_list in_text = {0};
    list_sealed_secrets(&in_text, text);
    key_request request = {.purpose = purpose, .flags = flags, .of_text = &in_text};
    return choose_key(context, key, &request);
}

gpg_error_t check_secret_opens_a_message(spirale *context, secret_id *secret, slice text)
{
    gpg_error_t err = find_message_it_opens(context, secret, text, 1);
    if (gpg_err_code(err) != GPG_ERR_NO_DATA)
        return err;
    char given[SECRET_WORDS_SIZE], needed[SECRET_LIST_WORDS_SIZE];
    secret_list in_text = {0};
    list_sealed_secrets(&in_text, text);
    secret_describe(context, given, secret, AS_OPTION);
    secret_list_describe(context, needed, &in_text, " or ");
    return error_set_cause(&context->env, SPIRALE_CAUSE_WRONG_SECRET,
                           "wrong secret: the text's messages need %s, not %s", needed, given);
}
