#!/bin/bash
# Usage: setup.sh GROUP...
# Installs through apt what those groups of packages.txt lack. Without apt or root it names them.
set -euo pipefail

list=${PACKAGE_LIST:-$(dirname "$0")/packages.txt}

is_installed() {
    [[ $(dpkg-query -W -f '<${db:Status-Status}>' "$1" 2>/dev/null) == *'<installed>'* ]]
}

is_found() {
    local name=${1#*:} compiler
    read -ra compiler <<<"${CC:-mpicc} ${CPPFLAGS:-} ${HDF5_CFLAGS:-}"
    case $1 in
    command:*) command -v "$name" ;;
    header:*) "${compiler[@]}" -E -x c - <<<"#include <$name>" ;;
    macro:*) "${compiler[@]}" -E -dM -x c - <<<"#include <${name%:*}>" | grep "${name#*:}" ;;
    python:*) "${PYTHON:-/usr/bin/python3}" -c "import $name" ;;
    *) ! command -v dpkg-query ;;
    esac >/dev/null 2>&1
}

for group; do
    if ! grep -q "^$group " "$list"; then
        echo "setup: $list has no group '$group'" >&2
        exit 2
    fi
done

missing=()
while read -r group package probe; do
    if [[ -n $group && " $* " == *" $group "* && " ${missing[*]} " != *" $package "* ]] &&
        ! is_installed "$package" && ! is_found "$probe"; then
        missing+=("$package")
    fi
done <"$list"
((${#missing[@]} > 0)) || exit 0

give_up() {
    echo "setup: these Debian packages, or their like, are missing: ${missing[*]}" >&2
    echo "setup: $1" >&2
    exit 1
}

command -v apt-get >/dev/null || give_up "there is no apt here; install them, or load their modules"
as_root=()
if (($(id -u) != 0)); then
    # sudo may ask for a password only where someone can type it.
    if ! command -v sudo >/dev/null || { ! sudo -n true 2>/dev/null && [[ ! -t 0 ]]; }; then
        give_up "as root, run: apt-get install ${missing[*]}"
    fi
    as_root=(sudo)
fi

echo "setup: installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
"${apt[@]}" update || echo "setup: some package lists are out of date; going on" >&2
"${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null ||
    give_up "apt-get could not install them"
echo "setup: installed"
