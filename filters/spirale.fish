# Fish completion for the Spirale programs, installed as PROGRAM.fish for each of them. The options come from
# the program's --help.

function __spirale_books
    spirale-keygen --list 2>/dev/null | string match -v '* shared key' | string split -f1 ' '
end

function __spirale_shared_keys
    set -l word (commandline -ct | string replace -r -- '^--[a-z-]+=' '')
    if string match -q -- '*/*' "$word"
        __fish_complete_path "$word"
    else
        spirale-keygen --list 2>/dev/null | string match '* shared key' | string split -f1 ' '
    end
end

# What follows the options of spirale-run is a command line of its own.
function __spirale_command
    set -l words (commandline -opc)
    set -e words[1]
    while string match -q -- '-*' "$words[1]"
        string match -qr -- '^--e[a-z-]*$' $words[1]; and set -e words[1]
        set -e words[1]
    end
    set -l word (commandline -ct)
    if set -q words[1]; or not string match -q -- '-*' "$word"
        complete -C (string join -- ' ' (string escape -- $words) "$word")
    end
end

set -l program (status basename | string replace .fish '')
# A line of --help that starts in the column of the descriptions continues the line above.
set -l help (command $program --help 2>/dev/null | string collect)
set -l pattern '^ (?:-(?<letter>.),|   ) --(?<name>[a-z-]+)(?: (?<value>[A-Z]+))?  +(?<description>.*)'

for line in (string replace -ra -- '\n {32}' '  ' "$help")
    set -l letter
    set -l name
    set -l value
    set -l description
    string match -qr -- $pattern $line; or continue
    set -l spec -l $name -d (string replace -a -- '  ' ' ' $description)
    test -n "$letter"; and set -a spec -s $letter
    switch "$name $value"
        case 'book *'
            set -a spec -x -a '(__spirale_books)'
        case 'shared *' 'new-shared *' 'reencrypt *'
            set -a spec -x -a '(__spirale_shared_keys)'
        case 'alphabet *'
            set -a spec -r -a '(spirale-keygen --alphabets 2>/dev/null)'
        case 'format *'
            set -a spec -x -a '1 2'
        case '* FILE'
            set -a spec -r -F
        case '* '
        case '*'
            set -a spec -x
    end
    complete -c $program $spec
end
complete -c $program -l help -d 'show the options'
complete -c $program -l version -d 'show the version'

if test $program = spirale-run
    complete -c $program -f -a '(__spirale_command)'
end
