# shellcheck shell=bash
# Bash completion for the Spirale executables. The options come from their --help.

_spirale() {
    local command=$1 word=$2 previous=$3 choices='' files=''
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    case $previous in
    -b | --book) choices=$(spirale-keygen --list 2> /dev/null | grep -v ' shared key$' | cut -d' ' -f1) ;;
    --shared | --new-shared)
        choices=$(spirale-keygen --list 2> /dev/null | grep ' shared key$' | cut -d' ' -f1)
        [[ $word != */* ]] || files=yes
        ;;
    -a | --alphabet) choices=$(spirale-keygen --alphabets 2> /dev/null) files=yes ;;
    --format) choices='1 2' ;;
    -k | --keys | --group | --pages | --import | --charset | --passphrase-command | --new-passphrase-command) ;;
    *)
        if [[ $word == -* ]]; then
            choices="--help --version $("$command" --help | sed -n 's/^ \(-.,\)\{0,1\} \{1,4\}\(--[a-z-]*\).*/\2/p')"
        else
            files=yes
        fi
        ;;
    esac
    # The bash of macOS has no mapfile.
    COMPREPLY=()
    while IFS= read -r word; do
        COMPREPLY+=("$word")
    done < <(compgen -W "$choices" ${files:+-f} -- "$word")
}

complete -o filenames -F _spirale spirale-encrypt spirale-decrypt spirale-edit spirale-rekey spirale-display \
    spirale-keygen spirale-sheet
