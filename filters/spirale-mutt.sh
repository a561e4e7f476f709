#!/bin/sh
# The part of spirale.muttrc that needs a shell. SPIRALE_MUTT holds the setting that a job looks at.

setting=${SPIRALE_MUTT-}

tell_mutt() {
    printf '%s\n' "setenv SPIRALE_MUTT ''${1:+;$1}"
}

# For a place between mutt's double quotes.
escaped() {
    printf %s "$1" | sed 's/["`$\\]/\\&/g'
}

# ---- Setting up ----

# NeoMutt expands an unset variable to its own name.
default() {
    case $setting in
    '' | "\$$1") tell_mutt "set $1=$2" ;;
    *) tell_mutt ;;
    esac
}

# The user's own filter comes second, so that it sees text and cannot damage a message. mutt hands
# it over tidied like a mailbox's name: with "=" for $folder, without "./", and with "/" for "//".
# The last cannot be undone, and a broken filter would blank every mail, so it gets a trial.
chain() {
    case $setting in
    *spirale-display*) tell_mutt && return ;;
    '') tell_mutt 'set display_filter=spirale-display' && return ;;
    =*) setting=$SPIRALE_MUTT_FOLDER/${setting#=} ;;
    esac
    if [ -f "${setting%% *}" ] && ! command -v "${setting%% *}" >/dev/null; then
        setting=./$setting
    fi
    case $setting in
    *' '*/*) complaint=$(echo | sh -c "$setting" 2>&1 >/dev/null) || [ -z "$complaint" ] ||
        setting="cat; echo; echo 'Your own display_filter is left out. See docs/mail.md of Spirale.'" ;;
    esac
    tell_mutt "set display_filter=\"spirale-display | ($(escaped "$setting")\\n)\""
}

# Only mutt has $background_edit, and it got that together with hooks that search a draft.
only_in_mutt() {
    case $setting in
    yes | no) tell_mutt ;;
    *) tell_mutt '#' ;;
    esac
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
    note "echo \"$(escaped "$1")\""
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
    # A muttrc for release 1.0 may ask for one word, but only a block can be told from a reply.
    setting=$(printf '%s \n' "$setting" | sed 's/ --inline / /')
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
default | chain | only_in_mutt | status | encrypt | send | finish) "$@" ;;
label) printf '%s ' "$2" && shift 2 && exec "$@" ;;
*) echo "spirale-mutt: only spirale.muttrc runs this program; see docs/mail.md" >&2 && exit 2 ;;
esac
