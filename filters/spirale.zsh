#compdef spirale-encrypt spirale-decrypt spirale-edit spirale-rekey spirale-display spirale-keygen spirale-sheet spirale-check spirale-run spirale-mail
# Zsh completion for the Spirale programs, installed as _spirale. The options come from their --help.

_spirale_books() {
    local -a stored=(${(f)"$(spirale-keygen --list 2> /dev/null)"})
    compadd "$@" -- ${${stored:#* shared key}%% *}
}

_spirale_shared_keys() {
    local -a stored=(${(f)"$(spirale-keygen --list 2> /dev/null)"})
    if [[ $PREFIX == */* ]]; then
        _files "$@"
    else
        compadd "$@" -- ${${(M)stored:#* shared key}%% *}
    fi
}

_spirale_alphabets() {
    compadd "$@" -- ${(f)"$(spirale-keygen --alphabets 2> /dev/null)"} || _files "$@"
}

local line letter name value description action
local -a specs match mbegin mend
# A line of --help that starts in the column of the descriptions continues the line above.
local help=${"$($words[1] --help 2> /dev/null)"//$'\n'${(l:32:)}/  }

for line in ${(f)help}; do
    [[ $line == (#b)' '(-?,|'   ')' '(--[a-z-]##)(' '[A-Z]##|)'  '' '#(*) ]] || continue
    letter=${${match[1]%,}// } name=$match[2] value=${match[3]# }
    description=${${${match[4]//  / }//\[/\\[}//\]/\\]}
    case $name in
    --book) action=_spirale_books ;;
    --shared | --new-shared | --reencrypt) action=_spirale_shared_keys ;;
    --alphabet) action=_spirale_alphabets ;;
    --format) action='(1 2)' ;;
    *) [[ $value == FILE ]] && action=_files || action=' ' ;;
    esac
    specs+=("*$name${value:+=}[$description]${value:+:$value:$action}")
    [[ -z $letter ]] || specs+=("*$letter${value:++}[$description]${value:+:$value:$action}")
done
specs+=('--help[show the options]' '--version[show the version]')

if [[ $service == spirale-run ]]; then
    _arguments -S : $specs '(-)1:command:_command_names -e' '*::argument:_normal'
else
    _arguments -s -S : $specs '*:file:_files'
fi
