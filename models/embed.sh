#!/bin/sh
# Prints C source that holds the named files of models/, so that the program needs none of them to run.
set -eu
echo '#include "models/catalog.h"'
echo 'const lw_embedded lw_embedded_files[] = {'
for file in "$@"; do
    printf '{"%s", ""\n' "${file#models/}"
    sed -e 's/[\\"?]/\\&/g' -e 's/^/"/' -e 's/$/\\n"/' "$file"
    echo '},'
done
echo '{0}};'
