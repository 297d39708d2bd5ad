#!/bin/sh
# Usage: fuzz.sh FUZZER TARGET SECONDS. Inputs that break the target are left beside the fuzzer.
set -eu
corpus=$1-corpus/$2
mkdir -p "$corpus"
patterns="*.$2"
[ "$2" != pomdp ] || patterns="*.pomdp *.mdp"
set -f
for pattern in $patterns; do
    find models tests/data -name "$pattern" ! -name '*.leeway.json' | while read -r sample; do
        gzip -cdf "$sample" >"$corpus/$(basename "$sample")"
    done
done
FUZZ_FOLDER=$(mktemp -d -p /dev/shm 2>/dev/null || mktemp -d)
trap 'rm -rf "$FUZZ_FOLDER"' EXIT
export FUZZ_FOLDER FUZZ_TARGET="$2" LEEWAY_MEMORY_MB=600 ASAN_OPTIONS=quarantine_size_mb=32
dictionary=
[ ! -f "tests/fuzz/$2.dict" ] || dictionary=tests/fuzz/$2.dict
status=0
"$1" ${dictionary:+"-dict=$dictionary"} -max_total_time="$3" -max_len=12000 -timeout=30 -malloc_limit_mb=5000 -artifact_prefix="$1-$2-" "$corpus" >"$1-$2.log" 2>&1 || status=$?
echo "$2: $(grep -E '^Done|^SUMMARY' "$1-$2.log")"
exit $status
