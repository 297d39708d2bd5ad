#!/bin/sh
# Usage: deb.sh ROOT VERSION FOLDER. Packs an installed tree, with the dependencies that its binaries have.
set -eu
root=$(realpath "$1")
architecture=$(dpkg --print-architecture)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/debian" "$root/DEBIAN"
touch "$work/debian/control"
strip --strip-unneeded "$root/usr/bin/leeway" "$root"/usr/lib/libleeway.so.*.*
find "$root/usr/share/man" -name '*.1' -exec gzip -9nf {} +
depends=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/leeway" "$root"/usr/lib/libleeway.so.*.* 2>/dev/null)
cat >"$root/DEBIAN/control" <<END
Package: leeway
Version: $2
Architecture: $architecture
Maintainer: ${DEBEMAIL:-The Leeway project}
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: ${depends#shlibs:Depends=}
Section: science
Priority: optional
Description: plan with ranked objectives and hard guarantees
 A terminal workbench and a C library for lexicographic MDPs and POMDPs,
 and for policies with a guaranteed payoff.
END
echo 'activate-noawait ldconfig' >"$root/DEBIAN/triggers"
chmod -R u=rwX,go=rX,a-s "$root"
dpkg-deb --root-owner-group -Zgzip --build "$root" "$3/leeway_$2_$architecture.deb"
