#!/usr/bin/env bash
# Sets up .venv on first use, then runs notchlife from it.
#   ./notchlife.sh run notched-bar    any notchlife command
#   ./notchlife.sh test [--long]      the tests, in parallel; further arguments go to pytest
#   ./notchlife.sh setup              only the set-up
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
venv="$root/.venv"

# Installs Debian packages where that needs no password, and otherwise says what to type.
install_system_packages() {
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo -n)
    if command -v apt-get >/dev/null && "${as_root[@]}" true 2>/dev/null; then
        echo "Installing $*" >&2
        "${as_root[@]}" apt-get update -qq >&2 || true
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "$@" >/dev/null && return
    fi
    printf 'System packages are missing. On Debian or Ubuntu, type this and try again:\n' >&2
    printf '  sudo apt-get install %s\n' "$*" >&2
    exit 1
}

find_python() {
    for python in ${PYTHON:-} python3 python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    echo "notchlife needs Python 3.11 or later. Install it, or set PYTHON to its path." >&2
    return 1
}

wanted="$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)"
if [ "$(cat "$venv/installed" 2>/dev/null)" != "$wanted" ]; then
    echo "Setting up $venv, which takes a few minutes the first time." >&2
    python=$(find_python)
    "$python" -c 'import ensurepip' 2>/dev/null || install_system_packages "$(basename "$python")-venv"
    "$python" -m venv "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
        --constraint "$root/constraints.txt" --editable "$root[test]" >&2
    # pip leaves this out of an editable install, and a Python that may not write would repeat it.
    "$venv/bin/python" -m compileall -q "$root"/{pipeline,geometries,solvers,postproc} >&2 || true
    if [ "$(uname)" = Linux ] && ! "$venv/bin/python" -c 'import gmsh' 2>/dev/null; then
        install_system_packages libglu1-mesa libgl1 libgomp1 libxcursor1 libxft2 libxinerama1
    fi
    echo "$wanted" >"$venv/installed"
fi

case "${1:-}" in
    setup) ;;
    test)
        shift
        cd "$root"
        exec "$venv/bin/python" -m pytest --numprocesses auto --dist worksteal "$@"
        ;;
    *) exec "$venv/bin/notchlife" "$@" ;;
esac
