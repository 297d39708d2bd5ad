#!/bin/sh
# Installs the named Debian packages where they are missing. Elsewhere, lists them.
set -eu
if ! command -v apt-get >/dev/null 2>&1; then
    echo "This is not Debian or Ubuntu. Install your system's packages for:"
    printf '  %s\n' "$@"
    exit 0
fi
missing=
for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0
root=
[ "$(id -u)" = 0 ] || root=sudo
echo "Installing:$missing"
$root apt-get update -qq
# shellcheck disable=SC2086
$root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
