#!/bin/sh
# Has a real Vim encrypt and decrypt parts of a file. Usage: demo.sh BUILD
set -eu

plugin=$(cd "$(dirname "$0")/../../vim" && pwd)
PATH=$(cd "$1" && pwd):$PATH
HOME=$(mktemp -d)
trap 'rm -rf "$HOME"' EXIT
trap 'exit 1' HUP INT TERM
cd "$HOME"
unset SPIRALE_KEYS XDG_CONFIG_HOME XDG_DATA_HOME
export plugin HOME SHELL=/bin/sh SPIRALE_PASSPHRASE='a passphrase for this demonstration'

show() {
    printf '\n%s\n\n' "$1"
    sed 's/^/    /' letter.txt
}

# Types the keys in Vim, then saves the file.
type_in_vim() {
    vim -N -u NONE -i NONE -n -es --cmd 'set encoding=utf-8' \
        -c "let &runtimepath = escape(\$plugin, ',') | runtime plugin/spirale.vim" \
        -c 'nmap ,e <Plug>(SpiraleEncrypt)' \
        -c "call feedkeys(\"gg$1\", 'tx')" -c 'wq!' letter.txt < /dev/null
}

expect() {
    "$@" || { echo "demo: failed: $*" >&2; exit 1; }
}

lacks() {
    ! grep -q "$1" letter.txt
}

cat > letter.txt <<'END'
Dear Zoé,
Meet me at the café by the old bridge, at 7:30.
  Bring the map, and 20 € for the ferry!
The password is swordfish, as always.
END
cp letter.txt original.txt
show 'A letter:'

type_in_vim 'jVj:!spirale-encrypt\<CR>'
show "Lines 2 and 3 selected in Vim, after :'<,'>!spirale-encrypt"
expect grep -q '^SPIRALE1\[pass:$' letter.txt
expect lacks bridge

type_in_vim 'jV/]$\<CR>:!spirale-decrypt\<CR>'
show "The message selected, after :'<,'>!spirale-decrypt"
expect cmp letter.txt original.txt
printf '\nEvery byte came back.\n'

type_in_vim '/swordfish\<CR>,eiw'
show 'With the plugin: one word, after <Plug>(SpiraleEncrypt)iw'
expect grep -q '^The password is SPIRALE1\[pass:[A-Z]*\], as always.$' letter.txt

type_in_vim 'G:SpiraleDecrypt\<CR>'
expect cmp letter.txt original.txt
printf '\nAfter :SpiraleDecrypt, every byte came back again.\n'
