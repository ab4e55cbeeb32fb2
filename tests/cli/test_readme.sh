#!/bin/sh
# Runs the README's examples: every line that begins with "$ " in a console block must exit 0.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

cp -R "$ROOT/data" data
mkdir build
ln -s "$SDPSOLVE" build/sdpsolve
PATH=$PWD/build:$PATH

# A backslash at the end of a line joins the next to it.
awk '/^```/ { inside = /^```console/ }
     inside && sub(/^\$ /, "") {
         while (sub(/\\$/, "") && (getline more) > 0) $0 = $0 more
         print
     }' "$ROOT/README.md" >"$SCRATCH/examples"
check "the README has no examples" [ -s "$SCRATCH/examples" ]
while IFS= read -r example; do
    run_command 0 sh -ec "$example" </dev/null
done <"$SCRATCH/examples"
