#!/bin/sh
# Locks a config file, edits one secret, and has Vim encrypt a word. Usage: demo.sh BUILD
set -eu

plugin=$(cd "$(dirname "$0")/../../vim" && pwd)
PATH=$(cd "$1" && pwd):$PATH
HOME=$(mktemp -d)
trap 'rm -rf "$HOME"' EXIT
trap 'exit 1' HUP INT TERM
cd "$HOME"
unset SPIRALE_KEYS XDG_CONFIG_HOME XDG_DATA_HOME VISUAL
export plugin HOME SHELL=/bin/sh SPIRALE_PASSPHRASE='a passphrase for this demonstration'

# Prints a title, and below it the standard input.
show() {
    printf '\n%s\n\n' "$1"
    sed 's/^/    /'
}

expect() {
    "$@" || { echo "demo: failed: $*" >&2; exit 1; }
}

lacks() {
    ! grep -q "$1" app.yaml
}

# Types the keys in Vim, then saves the file.
type_in_vim() {
    vim -N -u NONE -i NONE -n -es --cmd 'set encoding=utf-8' \
        -c "let &runtimepath = escape(\$plugin, ',') | runtime plugin/spirale.vim" \
        -c 'nmap ,e <Plug>(SpiraleEncrypt)' \
        -c "call feedkeys(\"gg$1\", 'tx')" -c 'wq!' app.yaml < /dev/null
}

cat > app.yaml <<'END'
host: db.example.org
user: admin
password: <spirale>hunter2</spirale>
tls_key: |
  <spirale>
  first line
  second line
  </spirale>
END
show 'A config file, with its secrets between marks:' < app.yaml

spirale-encrypt --lock app.yaml -o app.yaml
show 'After spirale-encrypt --lock app.yaml -o app.yaml' < app.yaml
expect lacks 'hunter2\|first line'

cp app.yaml before.yaml
EDITOR='vim -N -u NONE -i NONE -n -es -c %s/hunter2/swordfish/ -c wq' spirale-edit app.yaml < /dev/null
diff before.yaml app.yaml > changes.txt || true
show 'After changing the password with spirale-edit app.yaml, the diff is one line:' < changes.txt
expect test "$(grep -c '^[<>]' changes.txt)" = 2

spirale-decrypt app.yaml > read.yaml
show 'spirale-decrypt app.yaml gives a program the values:' < read.yaml
expect grep -q '^password: swordfish$' read.yaml

cp app.yaml before.yaml
type_in_vim '/admin\<CR>,eiw'
grep '^user' app.yaml | show 'In Vim, <Plug>(SpiraleEncrypt)iw encrypts one more word:'
expect grep -q '^user: SPIRALE.\[pass:[A-Z]*\]$' app.yaml

type_in_vim '/^user\<CR>$:SpiraleDecrypt\<CR>'
expect cmp app.yaml before.yaml
printf '\nAfter :SpiraleDecrypt on that word, every byte is as it was.\n'
