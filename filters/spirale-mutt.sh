#!/bin/sh
# The part of spirale.muttrc that needs a shell. spirale-mail judges drafts and chooses keys; this
# carries them to and from mutt. SPIRALE_MUTT holds the setting that a job looks at.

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

# The final space tells this from a command that the user has set, which recipients do not override.
DEFAULT_COMMAND='spirale-encrypt '

default_command() {
    default my_spirale_encrypt "\"$DEFAULT_COMMAND\""
}

# A config file that cannot be read may have some.
has_recipient_lines() {
    ! spirale-mail --check --report </dev/null 2>&1 | grep -q '^report: recipient-lines 0$'
}

guard() {
    if has_recipient_lines; then
        tell_mutt "macro compose y \$my_spirale_check 'check the draft, and send it'"
    else
        tell_mutt
    fi
}

# The user's own filter comes second, so that it sees text and cannot damage a message. mutt hands
# it over tidied like a mailbox's name: with "=" for $folder, without "./", and with "/" for "//".
# The last cannot be undone, and a broken filter would blank every mail, so it gets a trial.
chain() {
    case $setting in
    *spirale-display*) tell_mutt && return ;;
    '') tell_mutt 'set display_filter="spirale-display --name-keys"' && return ;;
    =*) setting=$SPIRALE_MUTT_FOLDER/${setting#=} ;;
    esac
    if [ -f "${setting%% *}" ] && ! command -v "${setting%% *}" >/dev/null; then
        setting=./$setting
    fi
    case $setting in
    *' '*/*) complaint=$(echo | sh -c "$setting" 2>&1 >/dev/null) || [ -z "$complaint" ] ||
        setting="cat; echo; echo 'Your own display_filter is left out. See docs/mail.md of Spirale.'" ;;
    esac
    tell_mutt "set display_filter=\"spirale-display --name-keys | ($(escaped "$setting")\\n)\""
}

# Only mutt has $background_edit, and it got that together with hooks that search a draft.
only_in_mutt() {
    case $setting in
    yes | no) tell_mutt ;;
    *) tell_mutt '#' ;;
    esac
}

# ---- mutt's status line ----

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

# ---- Talking to the user. SPIRALE_MUTT_WORK is a private folder that lasts for one macro ----

work=${SPIRALE_MUTT_WORK-}
# A user's own copy of the muttrc of release 1.1 makes only a file, so the folder takes its place.
if [ -z "$work" ] && [ -n "${SPIRALE_MUTT_NOTE-}" ]; then
    work=$SPIRALE_MUTT_NOTE
    [ -d "$work" ] || { rm -f "$work" && mkdir -m 700 "$work"; } || exit
fi

# Leaves a command for mutt, which `finish` hands over.
note() {
    printf '%s\n' "$1" >"$work/note"
}

finish() {
    [ -d "$work" ] || { tell_mutt 'echo "Nothing was done: Spirale could not make a temporary folder."' && return; }
    tell_mutt "setenv SPIRALE_MUTT_WORK '';setenv SPIRALE_MUTT_NOTE '';$(cat "$work/note" 2>/dev/null)"
    rm -f "$work/note" "$work/header" "$work/report" "$work/encrypted" "$work/is-fit"
    rmdir "$work"
}

columns() {
    size=$(stty size 2>/dev/null)
    [ "${size#* }" -gt 0 ] 2>/dev/null && echo "${size#* }" || echo 80
}

# The empty line sets this off from what earlier programs have left on the terminal.
show() {
    printf '%s\n' '' "$@" | fold -s -w "$(columns)"
}

pause() {
    show "$@"
    read -r _ || true
}

# Has mutt show a sentence on its last line. One that mutt would cut short is first shown in full.
say() {
    note "echo \"$(escaped "$1")\""
    [ "${#1}" -le "$(columns)" ] || pause "$1" 'Press Enter.'
}

give_up() {
    pause "$1" 'The draft is NOT encrypted. Press Enter.'
    exit 0
}

# The file `report` holds what the last program wrote to standard error. These give the value of
# one of its reports, its other lines, and its error without the program's name.
reported() {
    sed -n "s/^report: $1 //p" "$work/report"
}

sentences() {
    sed '/^report: /d; s/; add --reencrypt .*//' "$work/report"
}

reason() {
    sentences | sed -n 's/^spirale-[a-z]*: //p'
}

reported_key() {
    secret=$(reported "${1-secret}")
    case $secret in
    pass) echo 'a passphrase' ;;
    keys) echo "four keys: only a pencil's strength" ;;
    book*) echo "$secret: only a pencil's strength" ;;
    shared*) echo "shared key ${secret#* }" ;;
    esac
}

say_encrypted() {
    other_key=$(reported_key other-secret)
    [ -z "$other_key" ] || echo "report: warning part stays under $other_key" >>"$work/report"
    warning=$(reported warning | head -n 3 | paste -s -d ';' - | sed 's/; */; /g')
    done="Encrypted with $(reported_key)."
    in_full="$done Clear: subject, attachments, attached forwards."
    if [ "$warning" ]; then
        say "$done Note: $warning."
    elif [ "${#in_full}" -le "$(columns)" ]; then
        say "$in_full"
    else
        # A pause after every success would teach the user to press Enter unread.
        say "$done Clear: subject, attachments."
    fi
}

say_unchanged() {
    key=$(reported_key)
    other_key=$(reported_key other-secret)
    say "Nothing new to encrypt.${key:+ The draft stays under $key${other_key:+ and $other_key}.}"
}

# ---- The first editor of a macro gets the draft with its header, and changes nothing ----

# NeoMutt 20220429 leaves out the ";" that ends a group of addresses, so the group's name goes too.
header_of() {
    case ${1##*/} in
    neomutt-*) LC_ALL=C sed -E '/^$/q; s/(^To:|^Cc:|^Bcc:|,|^[[:blank:]])[^",:<>@]*: ( |$)/\1 ,/g' "$1" ;;
    *) LC_ALL=C sed '/^$/q' "$1" ;;
    esac
}

# Runs spirale-mail on the saved header and the body on standard input.
run_mail() {
    cat "$work/header" - | spirale-mail --report "$@" 2>"$work/report"
}

# Takes the job and the file. The check is made here, where even grouped parts give a body.
look() {
    header_of "$2" >"$work/header"
    if [ "$1" = check ] && LC_ALL=C sed '1,/^$/d' "$2" | run_mail --check; then
        : >"$work/is-fit"
    fi
}

# ---- The second gets the body alone, or no file if NeoMutt's first part is a group ----

is_encrypted() {
    [ -f "$1" ] && printf 'To:\n\n' | cat - "$1" | spirale-mail --check --report 2>"$work/report" &&
        [ -z "$(reported clear)" ]
}

encrypt_by_command() {
    is_encrypted "$1" && say_unchanged && return
    was_cut_off=$([ "$(reported cause)" = other ] && reported line)
    # A muttrc for release 1.0 may ask for one word, but only a block can be told from a reply.
    setting=$(printf '%s \n' "$setting" | sed 's/ --inline / /')
    (eval "$setting --around --report -o \"\$1\" \"\$1\"") 2>"$work/report" || give_up "$(sentences)"
    [ "$(reported secret)" ] || is_encrypted "$1" ||
        give_up 'The command in my_spirale_encrypt left clear text.'
    [ -z "$was_cut_off" ] || echo 'report: warning a message in it is cut off' >>"$work/report"
    say_encrypted
}

# Succeeds if a whole line is waiting, and else drops what is. A lone "y" that was typed ahead, to
# send the mail, would not show at the question, and Enter would then seem to mean no.
read_waiting_answer() {
    terminal_modes=$(stty -g 2>/dev/null) || return
    stty -icanon min 0 time 0
    read -r answer
    found=$?
    stty "$terminal_modes"
    return "$found"
}

may_reencrypt() {
    read_waiting_answer
    is_answered=$?
    show "$(sentences)"
    printf %s "Let these recipients read all that is under shared key $1? (y/N) "
    [ "$is_answered" = 0 ] || read -r answer || return
    case $answer in
    [Yy] | [Yy][Ee][Ss]) ;;
    *) return 1 ;;
    esac
}

encrypt_for_recipients() {
    body=$1
    set --
    [ -s "$work/header" ] || give_up 'The header of the draft could not be read.'
    until run_mail "$@" <"$body" >"$work/encrypted"; do
        old_key=$(reported old-key)
        [ "$old_key" ] || give_up "$(sentences)"
        may_reencrypt "$old_key" || { say 'The draft is NOT encrypted for these recipients.' && return; }
        set -- "$@" --reencrypt="$old_key"
    done
    [ "$(reported written)" = 0 ] && say_unchanged && return
    # The body is replaced in one step, so that a full disk cannot lose it.
    if ! (umask 077 && LC_ALL=C sed '1,/^$/d' "$work/encrypted" >"$body.new" && mv "$body.new" "$body"); then
        rm -f "$body.new"
        give_up 'The encrypted draft could not be saved.'
    fi
    say_encrypted
}

encrypt() {
    trap : INT
    # The first part may be a file of the user's, which must not be replaced.
    case ${1##*/} in
    mutt-*-[0-9]*-[0-9]*-[0-9]* | neomutt-*-[0-9]*-[0-9]*-[0-9]*) ;;
    '') give_up 'The draft is grouped with other parts, which would stay clear. Ungroup them, and delete any that repeats the text.' ;;
    *) give_up 'The first part is an attached file, not the draft.' ;;
    esac
    if [ "$setting" = "$DEFAULT_COMMAND" ] && has_recipient_lines; then
        encrypt_for_recipients "$1"
    else
        encrypt_by_command "$1"
    fi
}

stop() {
    say "Not sent: $1, or use :exec send-message"
}

# Tells what `look` has found. The other parts of a group count as clear text.
check() {
    if [ -e "$work/is-fit" ] && { [ "${1-}" ] || echo 'clear text' | run_mail --check; }; then
        note 'exec send-message'
    elif [ -e "$work/is-fit" ]; then
        stop 'grouped parts stay clear. Ungroup them'
    elif [ "$(reported clear)" ] && [ "$(reported cause)" = exposed ]; then
        stop 'the draft has clear text. Encrypt it'
    elif [ "$(reported cause)" = exposed ]; then
        stop 'a marked passage is clear. Encrypt it'
    elif [ "$(reported old-key)" ]; then
        stop "$(reason). Encrypt it anew"
    else
        say "Not sent: $(reason). To send it all the same, use :exec send-message"
    fi
}

send() {
    if is_encrypted "${1-}"; then
        note 'exec send-message'
    else
        stop 'the draft has clear text. Encrypt it'
    fi
}

case ${1-} in
default | default_command | chain | guard | only_in_mutt | status | finish) "$@" ;;
look | encrypt | check | send) [ ! -d "$work" ] || "$@" ;;
label) printf '%s ' "$2" && shift 2 && exec "$@" ;;
*) echo "spirale-mutt: only spirale.muttrc runs this program; see docs/mail.md" >&2 && exit 2 ;;
esac
