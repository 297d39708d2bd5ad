#!/bin/sh
# Installs the Python package in each way, into fresh environments outside the checkout, and tests it there.
set -eu
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

install_into() {
    python3 -m venv "$1"
    "$1/bin/pip" install -q --disable-pip-version-check "$2"
    "$1/bin/python" -c 'import leeway; assert leeway.Session().run("load mix; solve")["converged"]'
    [ "$("$1/bin/pip" freeze | cut -d' ' -f1 | cut -d= -f1 | xargs)" = "leeway numpy" ]
    echo "installed from $2"
}

install_into folder "$checkout"
[ ! -e "$checkout/.git" ] || install_into clone "git+file://$checkout"
folder/bin/pip wheel -q --disable-pip-version-check --no-deps -w wheels "$checkout"
install_into wheel wheels/leeway-*.whl

# The first environment has numpy already, and the checkout has the library built.
folder/bin/pip install -q --disable-pip-version-check -e "$checkout"
folder/bin/python -B -c 'import leeway, os, sys
assert os.path.samefile(leeway.__path__[0], sys.argv[1])
assert leeway.Session().run("load mix; solve")["converged"]' "$checkout/python/leeway"
echo "installed in place"

wheel/bin/pip install -q --disable-pip-version-check pytest scipy gymnasium==1.4.0 pymdptoolbox==4.0b3
wheel/bin/python -B -m pytest -q -p no:cacheprovider "$checkout/tests/python"
