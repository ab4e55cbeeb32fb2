#!/bin/sh
# The tarball builds and installs by itself, and can make the same tarball again without git.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

run_command 0 make -C "$ROOT" dist BUILD="$PWD/first"
run_command 0 tar -xzf first/sdpsolve-*.tar.gz
tree=$(echo sdpsolve-*)
run_command 0 make -C "$tree" dist BUILD="$PWD/second"
tar -tzf first/*.tar.gz >first.list
tar -tzf second/*.tar.gz >second.list
run_command 0 diff first.list second.list
tree_works "$tree"
