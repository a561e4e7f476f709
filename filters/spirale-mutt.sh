#!/bin/sh
# The part of spirale.muttrc that needs a shell. SPIRALE_MUTT holds the setting that a job looks at.
# What is printed in single quotes is for mutt to expand.
# shellcheck disable=SC2016

setting=${SPIRALE_MUTT-}

tell_mutt() {
    printf '%s\n' "setenv SPIRALE_MUTT ''${1:+;$1}"
}

# ---- Setting up ----

# NeoMutt expands an unset variable to its own name.
default() {
    case $setting in
    '' | "\$$1") tell_mutt "set $1=$2" ;;
    *) tell_mutt ;;
    esac
}

# The user's own filter comes second, so that it sees text and cannot damage a message.
chain() {
    case $setting in
    *spirale-display*) tell_mutt ;;
    '') tell_mutt 'set display_filter=spirale-display' ;;
    *) tell_mutt 'set my_spirale_own=$display_filter display_filter="spirale-display | ($display_filter\n)"' ;;
    esac
}

# Only mutt has $background_edit, and it got that together with hooks that search a draft.
only_in_mutt() {
    case $setting in
    yes | no) tell_mutt ;;
    *) tell_mutt '#' ;;
    esac
}

# ---- Reading ----

# Starts the filter that shows the original, so that no filter of the user's is mistaken for ours.
ORIGINAL=': original;'

restoring() {
    case $1 in
    "$ORIGINAL"*) echo 'set display_filter=$my_spirale_filter;' ;;
    esac
}

# Runs before each mail is shown. The setting is what to show, a space, and $display_filter.
show() {
    case $setting in
    original*)
        next="my_spirale_next=decrypted my_spirale_show=decrypted"
        next="$next my_spirale_filter=\$display_filter display_filter=\"$ORIGINAL \$my_spirale_own\""
        ;;
    *) next="my_spirale_next=original" ;;
    esac
    tell_mutt "$(restoring "${setting#* }") set $next"
}

# ---- Writing ----

# The setting is a state, a space, and $compose_format, which is printed with a new label in front.
# A format that ends in "|" is a command.
status() {
    format=${setting#* }
    format=${format#"spirale-mutt label '["*"encrypted]' "}
    format=${format#"["*"encrypted] "}
    case $setting in
    all*) label='[encrypted]' ;;
    *) label="[${setting%% *} encrypted]" ;;
    esac
    case $format in
    *'|') printf '%s\n' "spirale-mutt label '$label' $format" ;;
    *) printf '%s\n' "$label $format" ;;
    esac
}

# Leaves a command for mutt, which `finish` hands over.
note() {
    printf '%s\n' "$1" >"$SPIRALE_MUTT_NOTE"
}

# Has mutt show a sentence on its last line.
say() {
    note "echo \"$(printf %s "$1" | sed 's/["`$\\]/\\&/g')\""
}

give_up() {
    printf '%s\n' "$1" "The draft is NOT encrypted. Press Enter."
    read -r _
    exit 0
}

# A draft has no clear text if encrypting it would change nothing. Any keys serve for that trial.
is_encrypted() {
    spirale-encrypt --around -k 'AAAAAAA BBBBBBB CCCCCCC DDDDDDD' "$1" 2>/dev/null | cmp -s - "$1"
}

# Takes a secret as --report names it.
describe() {
    case $1 in
    pass) echo 'a passphrase' ;;
    keys) echo "four keys: only a pencil's strength" ;;
    book*) echo "$1: only a pencil's strength" ;;
    shared*) echo "shared key ${1#* }" ;;
    esac
}

# The secret of the draft's least quoted message.
secret_of() {
    spirale-decrypt --find "$1" 2>/dev/null | sort -k 2,2n -k 1,1n | {
        IFS=' ,' read -r _ _ _ _ _ kind id _
        name=$(spirale-keygen --list | awk -v id="$id" '$2 == id { print $1; exit }')
        case $kind in
        book | shared) echo "$kind ${name:-$id}" ;;
        *) echo "$kind" ;;
        esac
    }
}

encrypt() {
    trap : INT
    # The first part may be a file of the user's, which must not be replaced.
    case ${1##*/} in
    mutt-*-[0-9]*-[0-9]*-[0-9]* | neomutt-*-[0-9]*-[0-9]*-[0-9]*) ;;
    *) give_up 'The first part is an attached file, not the draft.' ;;
    esac
    if is_encrypted "$1"; then
        secret=$(secret_of "$1")
        say "Nothing new to encrypt.${secret:+ The draft stays under $(describe "$secret").}"
        return
    fi
    { said=$(eval "$setting --around --report -o \"\$1\" \"\$1\"" 2>&1 >&3); } 3>&1 ||
        give_up "$(printf '%s\n' "$said" | grep -v '^report: ')"
    secret=$(printf '%s\n' "$said" | sed -n 's/^report: secret //p')
    [ "$secret" ] || is_encrypted "$1" || give_up 'The command in my_spirale_encrypt left clear text.'
    secret=${secret:-$(secret_of "$1")}
    say "Encrypted with $(describe "$secret"). Clear: subject, attachments, attached forwards."
}

send() {
    if is_encrypted "$1"; then
        note 'exec send-message'
    else
        say 'Not sent: the draft has clear text. Encrypt it, or use :exec send-message'
    fi
}

finish() {
    tell_mutt "unsetenv SPIRALE_MUTT_NOTE;$(cat "$SPIRALE_MUTT_NOTE")"
    rm -f "$SPIRALE_MUTT_NOTE"
}

case ${1-} in
default | chain | only_in_mutt | show | status | encrypt | send | finish) "$@" ;;
restore) tell_mutt "$(restoring "$setting")" ;;
label) printf '%s ' "$2" && shift 2 && exec "$@" ;;
*) echo "spirale-mutt: only spirale.muttrc runs this program; see docs/mail.md" >&2 && exit 2 ;;
esac
