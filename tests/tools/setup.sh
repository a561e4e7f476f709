#!/bin/sh
# Installs those of the named Debian packages that are missing. Elsewhere, says what is needed.
set -eu

if ! command -v apt-get > /dev/null || ! command -v dpkg-query > /dev/null; then
    echo "This is not Debian. Install your system's equivalents of: $*"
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
