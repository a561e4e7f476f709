#!/bin/sh
# Usage: fetch-source.sh FOLDER PACKAGE...
# Unpacks Debian's source of each package as FOLDER/PACKAGE. It asks the mirrors that this machine
# already uses, through a list of its own, so it needs no root and changes nothing in /etc or /var.
set -eu

if ! command -v apt-get > /dev/null; then
    echo "This is not Debian. Unpack the sources of these in $1, a folder each: $(shift; echo "$*")" >&2
    exit 1
fi

if ! command -v dpkg-source > /dev/null; then
    echo "dpkg-source is missing, which unpacks the sources: run \`make setup web\`." >&2
    exit 1
fi

folder=$(mkdir -p "$1" && cd "$1" && pwd)
shift
work=$folder/apt
rm -rf "$work"
mkdir -p "$work/lists/partial" "$work/cache" "$work/parts"
trap 'rm -rf "$work"' EXIT
cd "$work"

# Other vendors' repositories have no such sources, so only the system's own suites are kept.
suites="$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)|(old)*stable|testing|unstable|sid"
# shellcheck disable=SC2016 # These are apt's fields, not the shell's.
apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)' \
    'Created-By: Packages' | grep -E " ($suites)(-security|-updates)? (main|universe)\$" |
    sort -u > sources.list
sed '/-security /d' sources.list > release.list

private_apt() {
    apt-get -q -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/parts" \
        -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" "$@" >> log 2>&1
}

# One mirror may fail while another has the sources.
private_apt update || true
for package; do
    # The security archive drops files as it is updated, so the release itself is the second choice.
    if ! private_apt source --only-source "$package" &&
        ! private_apt -o Dir::Etc::SourceList="$work/release.list" source --only-source "$package"; then
        cat log >&2
        echo "Cannot fetch the source of $package from this machine's mirrors." >&2
        exit 1
    fi
    rm -rf "${folder:?}/$package"
    mv "$package"-*/ "$folder/$package"
done
