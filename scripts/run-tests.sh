#!/bin/sh
# Runs cmocka programs side by side, shows the output of those that fail, and counts the tests.
# OpenMP's threads would spin while they wait for a core that another test has.
export OMP_WAIT_POLICY=passive
printf '%s\n' "$@" | xargs -P "$(nproc)" -I {} sh -c 'timeout 600 "$0" </dev/null >"$0.log" 2>&1; echo $? >"$0.status"' {}
passed=0
failed=0
for program in "$@"; do
    good=$(grep -c '^\[       OK \]' "$program.log")
    passed=$((passed + good))
    if [ "$(cat "$program.status")" = 0 ]; then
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
