#!/bin/sh
# Usage: distcheck.sh TARBALL. Installs from it, and from a clone, into a fresh prefix; removes the
# sources; then uses what was installed.
set -eu
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tar -xzf "$1" -C "$work"
mv "$work"/spirale-* "$work/tarball"
git clone -q "file://$checkout" "$work/clone"
cd "$work"
unset MAKELEVEL LD_LIBRARY_PATH XDG_CONFIG_HOME XDG_DATA_HOME SPIRALE_PASSPHRASE VISUAL
MAKEFLAGS="-s -j$(getconf _NPROCESSORS_ONLN)"
export MAKEFLAGS HOME="$work" SPIRALE_KEYS='NVIKKIH CTSQEOU DNGDKSZ EAIWDSH'
system_path=$PATH

same() {
    [ "$1" = "$2" ] || { printf 'distcheck: got "%s", not "%s"\n' "$1" "$2"; exit 1; }
}

# The program is the example at the top of the header.
write_program() {
    printf '#include <spirale.h>\n#include <stdio.h>\n#include <string.h>\n'
    printf 'int main(void) { const char *secret = "sesame";\n'
    sed -n '1,/Build with/s/^ \*     //p' "$prefix/include/spirale.h"
    printf '}\n'
}

try_library() {
    write_program > program.c
    export PKG_CONFIG_PATH="$lib/pkgconfig"
    # shellcheck disable=SC2046 # The flags are separate words.
    cc -o shared program.c $(pkg-config --cflags --libs spirale) -Wl,-rpath,"$lib"
    # shellcheck disable=SC2046 # As above.
    cc -o static program.c "$lib/libspirale.a" -Wl,--as-needed $(pkg-config --static --cflags --libs spirale)
    for program in shared static; do
        same "$("./$program" | SPIRALE_PASSPHRASE=sesame spirale-decrypt)" 'Meet at noon.'
    done
    same "$(LUA_CPATH="$lib/lua/5.4/?.so" lua5.4 -e 'print(require"spirale".permute"BHMAY")')" \
        YQDCZWNVUKITAXSPEMLFRHGBOJ
}

try_programs() {
    same "$(echo spirale | spirale-encrypt --bare)" 'HXYYE QX'
    same "$(echo text | spirale-encrypt | spirale-display --no-labels)" text
    same "$(spirale-keygen | wc -w)" 4
    echo spirale | spirale-sheet --text | grep -q MQGVIYOWRD

    for name in old new; do spirale-keygen --shared "$source-$name" > /dev/null; done
    echo 'pin: <spirale>1234</spirale>' | spirale-encrypt --lock --shared "$source-old" > secrets
    EDITOR='sed -i s/1234/5678/' spirale-edit secrets
    spirale-rekey -i --new-shared "$source-new" secrets
    same "$(spirale-decrypt --unlock --shared "$source-new" secrets)" 'pin: <spirale>5678</spirale>'
    spirale-check --shared "$source-new" secrets
    sed 's/^pin: /PIN=/' secrets > settings
    same "$(spirale-run --env-file settings printenv PIN)" 5678
}

try_manuals_and_completions() {
    for program in "$checkout"/filters/spirale-*.c; do
        name=$(basename "$program" .c)
        test -s "$man/man1/$name.1"
        same "$(bash -c ". '$prefix/share/bash-completion/completions/$name'
            complete -p $name > /dev/null && COMP_WORDS=($name --vers) COMP_CWORD=1 &&
            _spirale $name --vers $name && echo \${COMPREPLY[*]}")" --version
        test -s "$prefix/share/fish/vendor_completions.d/$name.fish"
    done
    test -s "$prefix/share/zsh/site-functions/_spirale"
    test -s "$man/man5/spirale.conf.5"
}

try_mutt() {
    snippet=$prefix/share/spirale/spirale.muttrc
    grep -qF "$snippet" "$snippet"
    mutt -n -F "$snippet" -Q display_filter < /dev/null > said 2>&1
    same "$(cat said)" 'display_filter="spirale-display --name-keys"'
}

# The argument makes Vim load the plugin, which must find the programs with no help from PATH.
try_vim() {
    echo 'a line' > note
    PATH=$system_path vim -es -u NONE -i NONE -N --cmd "$1" -c SpiraleEncrypt -c wq note < /dev/null
    grep -q '^SPIRALE1' note
    same "$(spirale-decrypt note)" 'a line'
}

# As a plugin manager has it: the top folder is on the runtime path, and nothing is installed.
make -C clone programs
PATH=$work/clone/build:$system_path
try_vim "set runtimepath^=$work/clone | runtime! plugin/spirale.vim"

for source in clone tarball; do
    prefix=$work/$source-prefix
    if [ $source = clone ]; then
        bin=$prefix/bin lib=$prefix/lib man=$prefix/share/man
        set --
    else
        bin=$work/commands lib=$prefix/lib64 man=$prefix/man
        set -- BINDIR="$bin" LIBDIR="$lib" MANDIR="$man"
    fi
    make -C $source install PREFIX="$prefix" "$@"
    make -C $source install PREFIX=/usr DESTDIR="$work/staged"
    grep -qx prefix=/usr staged/usr/lib/pkgconfig/spirale.pc
    make -C $source uninstall PREFIX=/usr DESTDIR="$work/staged"
    same "$(find staged ! -type d)" ''
    rm -rf $source
    PATH=$bin:$system_path
    try_programs
    try_manuals_and_completions
    try_mutt
    try_vim "set packpath=$prefix/share/vim/vimfiles | packloadall"
    try_library
    echo "distcheck: installed from the $source, and it works"
done
