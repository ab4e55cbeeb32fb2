#!/bin/sh
# What is committed builds and installs by itself.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

origin=$ROOT
if [ ! -e "$ROOT/.git" ]; then
    # An unpacked tarball has no repository, so commit its files to a new one.
    origin=$PWD/origin
    run_command 0 git init -q --bare "$origin"
    run_command 0 git --git-dir="$origin" --work-tree="$ROOT" add -A
    run_command 0 git --git-dir="$origin" --work-tree="$ROOT" -c user.name=test -c user.email=test \
        commit -q -m test
fi
run_command 0 git clone -q "$origin" clone
tree_works clone
