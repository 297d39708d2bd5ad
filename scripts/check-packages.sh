#!/bin/sh
# Unpacks the .deb and builds the tarball, without nvcc, and runs the demo from each.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
rm -f build/leeway_*.deb build/leeway-*.tar.gz
make -s deb dist >/dev/null
dpkg-deb -x build/leeway_*.deb "$work/deb"
"$work/deb/usr/bin/leeway" -f models/demo.lw >"$work/deb.log"
tar -xzf build/leeway-*.tar.gz -C "$work"
make -s -C "$work"/leeway-* NVCC= CFLAGS='-O0 -Werror' demo >"$work/tarball.log"
"$work"/leeway-*/build/leeway -c device | grep -q 'not built'
grep -q 'cmmap converged' "$work/deb.log"
grep -q 'cmmap converged' "$work/tarball.log"
echo "both do"
