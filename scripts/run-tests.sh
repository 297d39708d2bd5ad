#!/bin/sh
# Runs cmocka programs, shows the output of those that fail, and counts the tests.
passed=0
failed=0
for program in "$@"; do
    "$program" >"$program.log" 2>&1
    status=$?
    good=$(grep -c '^\[       OK \]' "$program.log")
    passed=$((passed + good))
    if [ $status = 0 ]; then
        echo "ok   ${program#*/tests/} ($good)"
    else
        bad=$(($(grep -c '^\[ RUN      \]' "$program.log") - good))
        failed=$((failed + (bad > 0 ? bad : 1)))
        grep -v '^\[ RUN      \]\|^\[       OK \]' "$program.log"
        echo "FAIL ${program#*/tests/}"
    fi
done
echo "$passed passed, $failed failed"
[ $failed = 0 ] && [ $passed -gt 0 ]
