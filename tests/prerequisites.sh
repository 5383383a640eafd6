#!/bin/sh
# The tests need Java 17 or 21, Maven, Chromium, OpenSSL and wget. This says which are missing; --list prints only
# their Debian packages.
set -eu

missing=""
command -v java >/dev/null || missing="$missing default-jre-headless"
command -v mvn >/dev/null || missing="$missing maven"
command -v chromium >/dev/null || missing="$missing chromium"
command -v openssl >/dev/null || missing="$missing openssl"
command -v wget >/dev/null || missing="$missing wget"

if [ "${1:-}" = --list ]; then
    echo "$missing"
elif [ -n "$missing" ]; then
    echo "Some tests will fail until you install these programs. On Debian: sudo apt-get install$missing" >&2
fi
