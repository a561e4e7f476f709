#!/bin/sh
# Usage: run.sh BUILD LIMIT [NAME...]. Runs the fuzz targets from a fixed seed; a finding is left
# in BUILD as crash-*.
set -eu
build=$1
limit=$2
shift 2
if [ $# -eq 0 ]; then
    for file in tests/fuzz/fuzz_*.c; do
        set -- "$@" "$(basename "${file#tests/fuzz/fuzz_}" .c)"
    done
fi

for name; do
    rm -rf "$build/corpus-$name"
    mkdir "$build/corpus-$name"
    if ! XDG_DATA_HOME=/nonexistent "$build/fuzz_$name" -seed=1 -max_len=2048 -timeout=20 "$limit" \
        -dict=tests/fuzz/words.dict -artifact_prefix="$build/" \
        "$build/corpus-$name" tests/kit tests/format? tests/mangled alphabets > "$build/$name.log" 2>&1; then
        tail -n 40 "$build/$name.log"
        exit 1
    fi
    echo "fuzz_$name: $(tail -n 1 "$build/$name.log")"
done
