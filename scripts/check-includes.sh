#!/bin/sh
# Includes point one way: tui -> repl -> models, gpu -> core.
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
exit $status
