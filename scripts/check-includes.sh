#!/bin/sh
# Includes point one way: tui -> repl -> models, gpu -> core. Inside core/ a folder may include only those that
# come before it in LAYERS, so the solvers, which end with gpo, know nothing of languages, questions or files.
LAYERS='base model graph kernels lp policy cmmap columns mdp controller search pomdp gpo
        language formats prism question load episode rules solve exchange store'
status=0

forbid() {
    if [ -d "$1" ] && grep -rnE "#include \"($2)/" "$1"; then
        echo "$1/ must not include from: $2"
        status=1
    fi
}
forbid core 'models|gpu|repl|tui|tests'
forbid models 'gpu|repl|tui|tests'
forbid gpu 'models|repl|tui|tests'
forbid repl 'tui|tests'
forbid tui 'tests'

allowed=
for layer in $LAYERS; do
    allowed=${allowed:+$allowed|}$layer
    if [ -d "core/$layer" ] && grep -rnE '#include "' "core/$layer" | grep -vE "#include \"core/(($allowed)/[^/]*|leeway\.h)\""; then
        echo "core/$layer/ may include only: $allowed"
        status=1
    fi
done
for folder in core/*/; do
    if ! basename "$folder" | grep -qxE "$allowed"; then
        echo "$folder has no place in LAYERS, in $0"
        status=1
    fi
done
exit $status
