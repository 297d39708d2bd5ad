#!/bin/sh
# Makes the README's two pictures again: the real dashboard's screen, from tmux, and the figure.
set -eu
folder=$(mktemp -d)
terminal() { LC_ALL=C.UTF-8 tmux -u -f /dev/null -S "$folder/tmux" "$@"; }
await() { until terminal capture-pane -p | grep -q "$1"; do sleep 0.2; done; }
trap 'terminal kill-server; rm -r "$folder"' EXIT
terminal new-session -d -x 80 -y 24 "build/leeway --dashboard -c 'load racetrack; slack 3 3; solve; run 2'" \; set status off
await optimal
terminal send-keys +
await ' ms'
terminal capture-pane -p >"$folder/screen"
awk -v screen="$folder/screen" '
    /^```$/ { inside = 0 }
    !inside { print }
    /^```text$/ { inside = 1; while ((getline line < screen) > 0) print line }' README.md >"$folder/README.md"
cp "$folder/README.md" README.md
sed -n '/^```leeway$/,/^```$/p' README.md | grep -v '^```' | (cd docs && ../build/leeway >/dev/null)
