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
unset MAKEFLAGS MAKELEVEL LD_LIBRARY_PATH XDG_CONFIG_HOME XDG_DATA_HOME SPIRALE_PASSPHRASE
export HOME="$work" SPIRALE_KEYS='NVIKKIH CTSQEOU DNGDKSZ EAIWDSH'
system_path=$PATH

same() {
    [ "$1" = "$2" ] || { printf 'distcheck: got "%s", not "%s"\n' "$1" "$2"; exit 1; }
}

# The program is the example at the top of the header.
write_program() {
    printf '#include <spirale.h>\n#include <stdio.h>\n#include <string.h>\n'
    printf 'int main(void) { const char *secret = "sesame";\n'
    sed -n '1,/Build with/s/^ \*     //p' "$1/include/spirale.h"
    printf '}\n'
}

try_library() {
    write_program "$1" > program.c
    export PKG_CONFIG_PATH="$1/lib/pkgconfig"
    # shellcheck disable=SC2046 # The flags are separate words.
    cc -o shared program.c $(pkg-config --cflags --libs spirale) -Wl,-rpath,"$1/lib"
    # shellcheck disable=SC2046 # As above.
    cc -o static program.c "$1/lib/libspirale.a" -Wl,--as-needed $(pkg-config --static --cflags --libs spirale)
    for program in shared static; do
        same "$("./$program" | SPIRALE_PASSPHRASE=sesame spirale-decrypt)" 'Meet at noon.'
    done
    declared=$(grep -oE '[ *]spirale_[a-z_]+\(' "$1/include/spirale.h" | tr -d ' *(' | grep -v '^spirale_asker' | sort -u)
    same "$(nm -D --defined-only "$1/lib/libspirale.so.1" | awk '{ print $3 }' | sort)" "$declared"
    same "$(nm -g --defined-only "$1/lib/libspirale.a" | awk 'NF == 3 { print $3 }' | sort)" "$declared"
}

try_hosts() {
    same "$(echo spirale | spirale-encrypt --bare)" 'HXYYE QX'
    same "$(echo text | spirale-encrypt | spirale-display --no-labels)" text
    same "$(spirale-keygen | wc -w)" 4
    echo spirale | spirale-sheet --text | grep -q MQGVIYOWRD
    same "$(LUA_CPATH="$1/lib/lua/5.4/?.so" lua5.4 -e 'print(require"spirale".permute"BHMAY")')" \
        YQDCZWNVUKITAXSPEMLFRHGBOJ
    echo 'a line' > note
    vim -es -u NONE -i NONE -N --cmd "set packpath=$1/share/vim/vimfiles | packloadall" \
        -c SpiraleEncrypt -c wq note < /dev/null
    grep -q '^SPIRALE1' note
    same "$(spirale-decrypt note)" 'a line'
    same "$(bash -c ". '$1/share/bash-completion/completions/spirale-encrypt'
        COMP_WORDS=(spirale-encrypt --inl) COMP_CWORD=1
        _spirale spirale-encrypt --inl spirale-encrypt; echo \${COMPREPLY[*]}")" --inline
    for page in "$1"/bin/*; do test -s "$1/share/man/man1/${page##*/}.1"; done
    test -s "$1/share/man/man5/spirale.conf.5"
    test -s "$1/share/spirale/spirale.muttrc"
}

for source in tarball clone; do
    prefix=$work/$source-prefix
    make -s -C "$source" install PREFIX="$prefix"
    make -s -C "$source" install PREFIX=/usr DESTDIR="$work/staged"
    grep -qx prefix=/usr staged/usr/lib/pkgconfig/spirale.pc
    make -s -C "$source" uninstall PREFIX=/usr DESTDIR="$work/staged"
    same "$(find staged ! -type d)" ''
    rm -rf "$source"
    PATH=$prefix/bin:$system_path
    try_hosts "$prefix"
    try_library "$prefix"
    echo "distcheck: installed from the $source, and it works"
done
