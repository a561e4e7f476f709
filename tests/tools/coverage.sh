#!/bin/sh
# Usage: coverage.sh BUILD. Prints the share of each core file's lines that ran; fails under 95%.
set -eu
find core -name '*.c' | sort | while read -r file; do
    gcov -n -o "$1/obj/${file%/*}" "$file"
done | awk -F"[':% ]+" '
    /^File/ { file = $2 }
    /^Lines/ && file ~ /^core\/.*\.c$/ {
        printf "%6.1f%%  %s\n", $3, file
        run += $3 * $5
        lines += $5
    }
    /^Lines/ { file = "" }
    END {
        printf "%6.1f%%  of %d lines in the core\n", run / lines, lines
        exit run / lines < 95
    }'
