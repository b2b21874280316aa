#!/bin/bash
# Usage: fetch_arm64.sh FOLDER PACKAGE...
# Unpacks Debian's arm64 builds of those packages into FOLDER/root. The machine's own apt is left
# as it is.
set -euo pipefail

mkdir -p "$1/lists/partial" "$1/cache"
cd "$1"
shift
: >status
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o "APT::Sandbox::User=$(id -un)"
    -o "Dir::State::Lists=$PWD/lists" -o "Dir::State::Status=$PWD/status" -o "Dir::Cache=$PWD/cache")
"${apt[@]}" update
rm -rf ./*.deb unpacking
"${apt[@]}" download "$@"
for package in ./*.deb; do
    dpkg-deb --extract "$package" unpacking
done
mv unpacking root
