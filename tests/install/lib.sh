# shellcheck shell=sh
# What the tests of the installed product share. They run outside the source tree.
# shellcheck source=../cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"
CC=${CC:-cc}
# Folders that were chosen for a real installation must not receive this one.
unset PREFIX DESTDIR BINDIR LIBDIR INCLUDEDIR DATADIR MANDIR CSDPDIR

files_under() { find "$1" ! -type d | sort; }

# example_works COMMAND...
example_works() {
    run_command 0 "$@" "$ROOT/data/example.dat-s"
    out_has '^built: optimal, objective 4\.00000, [0-9]+ steps seen$'
    out_has '^read: optimal, objective 2\.23607, [1-9][0-9]* steps seen$'
}

# installation_works PREFIX
installation_works() {
    run_command 0 "$1/bin/sdpsolve" -j 1 --json "$1/share/sdpsolve/example.dat-s"
    near "$(json primal_objective)" 2.2360680
    run_command 0 "$1/libexec/sdpsolve/csdp" "$ROOT/data/example.dat-s"
    out_has '^Success: SDP solved'

    export PKG_CONFIG_PATH="$1/lib/pkgconfig"
    # shellcheck disable=SC2046,SC2086 # lists of words
    run_command 0 $CC -std=c99 -Wall -Wextra -pedantic -Werror "$ROOT/tests/install/example.c" \
        $(pkg-config --cflags --libs sdpsolve) -pthread -o example
    example_works env LD_LIBRARY_PATH="$1/lib" ./example
}

# tree_works FOLDER: builds and installs that source tree, deletes it, and uses what was installed.
tree_works() {
    run_command 0 make -C "$1" BUILD=build CFLAGS=-O0 LINK=dynamic install PREFIX="$PWD/prefix"
    rm -rf "$1"
    installation_works "$PWD/prefix"
}
