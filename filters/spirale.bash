# shellcheck shell=bash
# Bash completion for the Spirale programs. The options come from their --help.

# Whether the cursor of a spirale-run line is at or after the COMMAND. Sets `start` to its index.
_spirale_command_start() {
    for ((start = 1; start <= COMP_CWORD; start++)); do
        case ${COMP_WORDS[start]} in
        -*=*) ;;
        --e*) # Bash makes a word of an "=".
            [[ ${COMP_WORDS[start + 1]-} != = ]] || ((start++))
            ((start++))
            ;;
        -*) ;;
        *) return 0 ;;
        esac
    done
    return 1
}

_spirale() {
    local program=$1 word=$2 previous=$3 choices='' kind='' start
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    if [[ $program == *spirale-run ]] && _spirale_command_start; then
        previous=ARGUMENT
        ((start < COMP_CWORD)) || previous=COMMAND
    fi
    case $previous in
    COMMAND) kind='command' ;;
    ARGUMENT) kind='file' ;;
    -b | --book) choices=$(spirale-keygen --list 2> /dev/null | grep -v ' shared key$' | cut -d' ' -f1) ;;
    --shared | --new-shared | --reencrypt)
        choices=$(spirale-keygen --list 2> /dev/null | grep ' shared key$' | cut -d' ' -f1)
        [[ $word != */* ]] || kind='file'
        ;;
    -a | --alphabet) choices=$(spirale-keygen --alphabets 2> /dev/null) kind='file' ;;
    --format) choices='1 2' ;;
    -k | --keys | --group | --pages | --import | --charset | --first-line | --*passphrase-command) ;;
    *)
        if [[ $word == -* ]]; then
            choices="--help --version $("$program" --help | sed -n 's/^ \(-.,\)\{0,1\} \{1,4\}\(--[a-z-]*\).*/\2/p')"
        else
            kind='file'
        fi
        ;;
    esac
    # The bash of macOS has no mapfile.
    COMPREPLY=()
    while IFS= read -r word; do
        COMPREPLY+=("$word")
    done < <(compgen -W "$choices" ${kind:+-A "$kind"} -- "$word")
}

complete -o filenames -F _spirale spirale-encrypt spirale-decrypt spirale-edit spirale-rekey spirale-display \
    spirale-keygen spirale-sheet spirale-check spirale-run spirale-mail
