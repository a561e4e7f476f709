#!/bin/sh
# Installs those of the named Debian packages that are missing. Where it cannot, it names what to install.
set -eu

has() {
    command -v "$1" > /dev/null
}

# The command that installs what this system needs to build Spirale and run its demo.
other_system() {
    case $(uname -s) in
    Darwin) echo 'brew install pkgconf libgpg-error libsodium utf8proc lua@5.4' ;;
    FreeBSD) echo 'pkg install gmake pkgconf libgpg-error libsodium utf8proc lua54 vim' ;;
    OpenBSD) echo 'pkg_add gmake libiconv libgpg-error libsodium libutf8proc lua%5.4 vim--no_x11' ;;
    *)
        if has dnf; then
            echo 'dnf install gcc make pkgconf-pkg-config libgpg-error-devel libsodium-devel' \
                'utf8proc-devel lua-devel vim-enhanced'
        elif has pacman; then
            echo 'pacman -S --needed gcc make pkgconf libgpg-error libsodium libutf8proc lua54 vim'
        fi
        ;;
    esac
}

if ! has apt-get || ! has dpkg-query; then
    advice=$(other_system)
    if [ -z "$advice" ]; then
        echo "This is not Debian. Install your system's equivalents of: $*"
        exit 0
    fi
    printf 'To build Spirale here, install these packages if they are missing:\n\n    %s\n\n' "$advice"
    others=
    for package; do
        case $package in
        gcc | binutils | pkg-config | vim | libc6-dev | liblua5.4-dev) ;;
        libgpg-error-dev | libsodium-dev | libutf8proc-dev) ;;
        *) others="$others $package" ;;
        esac
    done
    [ -z "$others" ] || echo "The other goals are written for Debian, and need its packages:$others"
    exit 0
fi

missing=
for package; do
    case $(dpkg-query -W -f '${db:Status-Status} ' "$package" 2> /dev/null) in
    installed*) ;;
    *) missing="$missing $package" ;;
    esac
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" != 0 ] && ! has sudo; then
    echo "There is no sudo here. As root, run: apt-get install$missing" >&2
    exit 1
fi

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Shows a command's output only if it fails. sudo asks for its password on the terminal itself.
quietly() {
    output=$("$@" 2>&1) || { status=$?; printf '%s\n' "$output" >&2; exit "$status"; }
}

echo "Installing:$missing"
quietly as_root apt-get update -qq
# shellcheck disable=SC2086 # The list is split into package names.
quietly as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $missing
