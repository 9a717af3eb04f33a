#!/bin/sh
# size.sh FILE.c OPTION... prints the bytes of code and data that gcc -Os makes of the file.
set -eu

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
gcc -Os "$@" -c -o "$folder/out.o"
size "$folder/out.o" | awk 'NR == 2 { print $1 + $2 }'
