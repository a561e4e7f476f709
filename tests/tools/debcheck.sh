#!/bin/sh
# Usage: debcheck.sh VERSION PACKAGE.deb...
# Installs the packages with dpkg, uses them, and removes them. It works in a mount namespace of its
# own, where changes to /usr, /etc and /var go to memory, so the machine stays as it was.
set -eu

if [ "$1" != --inside ]; then
    work=$(mktemp -d)
    trap 'rmdir "$work"' EXIT
    set -- unshare --mount --propagation private sh "$0" --inside "$work" "$@"
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
    exit
fi

work=$2 version=$3
shift 3
mount -t tmpfs tmpfs "$work"
for folder in usr etc var; do
    mkdir -p "$work/changed/$folder" "$work/overlay/$folder"
    mount -t overlay overlay "/$folder" \
        -o "lowerdir=/$folder,upperdir=$work/changed/$folder,workdir=$work/overlay/$folder"
done
# A copy from `make install` would hide a fault in the packages.
mount -t tmpfs tmpfs /usr/local

same() {
    [ "$1" = "$2" ] || { printf 'debcheck: got "%s", not "%s"\n' "$1" "$2"; exit 1; }
}

quietly() {
    "$@" > "$work/log" 2>&1 || { cat "$work/log"; exit 1; }
}

# Runs a command with an empty home folder and no settings.
as_new_user() {
    env -i HOME="$work/home" PATH=/usr/bin:/bin LANG=C.UTF-8 TERM=dumb "$@"
}

try_programs() {
    for source in "$checkout"/filters/spirale-*.c; do
        name=$(basename "$source" .c)
        as_new_user "$name" --version | grep -qF "$version"
        test -s "/usr/share/man/man1/$name.1.gz"
        test -s "/usr/share/bash-completion/completions/$name"
        as_new_user fish -c "complete -C '$name --vers'" | grep -q '^--version'
        same "$(as_new_user zsh -c "autoload compinit; compinit -u; echo \$_comps[$name]")" _spirale
    done
    test -s /usr/share/doc/spirale/docs/install.md
    grep -qF 'source /usr/share/spirale/spirale.muttrc' /usr/share/spirale/spirale.muttrc
}

# The arguments start an editor that has no vimrc.
try_editor() {
    echo 'a line' > note
    quietly as_new_user "$@" -c 'SpiraleEncrypt --shared team' -c write -c 'help spirale' \
        -c 'write! help' -c quitall note < /dev/null
    grep -q '^SPIRALE2\[shared,' note
    same "$(as_new_user spirale-decrypt note)" 'a line'
    grep -qF '*spirale.txt*' help
    rm help
}

try_lua() {
    script='local s = require "spirale"; io.write(s.version, " ", s.decrypt(io.open("note"):read("*a")))'
    for lua in lua5.1 lua5.2 lua5.3 lua5.4 luajit; do
        same "$(as_new_user "$lua" -e "$script")" "$version a line"
    done
    same "$(as_new_user nvim --headless -c "lua $script" -c quit)" "$version a line"
}

try_library() {
    printf '#include <spirale.h>\nint main(void) { return !spirale_new(); }\n' > program.c
    # shellcheck disable=SC2046 # The flags are separate words.
    cc -o program program.c $(pkg-config --cflags --libs spirale)
    as_new_user ./program
}

names=
for package; do
    same "$(dpkg-deb --field "$package" Version)" "$version"
    names="$names $(dpkg-deb --field "$package" Package)"
done
# A small system image may be set up to leave manuals out.
quietly dpkg --path-include='*' --install "$@"

checkout=$PWD
mkdir "$work/home"
cd "$work/home"
as_new_user spirale-keygen --shared team > team.key
try_programs
try_editor vim --not-a-term
try_editor nvim --headless
try_lua
try_library

cp -R .local/share/spirale keys
# shellcheck disable=SC2086 # The list is split into package names.
quietly dpkg --purge $names
diff -r keys .local/share/spirale
same "$(find "$work/changed/usr" -name '*spirale*' ! -type c)" ''
echo 'debcheck: the packages install, work, and leave the keys behind'
