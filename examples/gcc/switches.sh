#!/bin/sh
# Prints a switches file: each of the installed gcc's optimizer options, toggled against -Os.
set -eu

# These change the calling convention or what arithmetic means, or they read or write other files.
unsafe='pack-struct|short-enums|short-wchar|struct-return|single-precision|-math$|-math-|-fcx-'
unsafe="$unsafe|signed-zeros|data-races|opt-info|optimization-record|-fprofile|-probabilities"

LC_ALL=C gcc -Os -Q --help=optimizers | awk -v unsafe="$unsafe" '
    $1 !~ /^-f[a-z0-9-]+$/ || $1 ~ /^-fno-/ || $1 ~ unsafe { next }
    $2 == "[enabled]"  { print "-fno-" substr($1, 3) }
    $2 == "[disabled]" { print $1 }
'
