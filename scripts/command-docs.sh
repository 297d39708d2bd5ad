#!/bin/sh
# Rewrites the list at the end of docs/commands.md from the program's own help.
set -eu
page=docs/commands.md
{
    sed '/^## All commands$/q' $page
    for name in $(build/leeway -c help | sed -n 's/^  \([a-z]*\) .*/\1/p'); do
        printf '\n### `%s`\n\n```\n' "$name"
        build/leeway -c "help $name" | sed 's/ *$//'
        echo '```'
    done
} >$page.new
mv $page.new $page
