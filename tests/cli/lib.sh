# shellcheck shell=sh
# Assertions for the command-line tests. A test begins with
#
#     . "$(dirname "$0")/lib.sh"
#
# and then runs in an empty scratch directory, with $ROOT the top of the source tree and $SDPSOLVE
# the program. A failed assertion is reported and the test goes on; it exits 1 at the end.

set -u
ROOT=$(cd "$(dirname "$0")/../.." && pwd)
SDPSOLVE=${SDPSOLVE:-$ROOT/build/sdpsolve}
case $SDPSOLVE in /*) ;; *) SDPSOLVE=$PWD/$SDPSOLVE ;; esac
SCRATCH=$(mktemp -d) || exit 1
OUT=$SCRATCH/stdout ERR=$SCRATCH/stderr
checks=0 failures=0 last_command=
export LC_ALL=C XDG_STATE_HOME="$SCRATCH/state"
mkdir "$SCRATCH/work" && cd "$SCRATCH/work" || exit 1

finish() {
    ended_with=$?
    cd / && rm -rf "$SCRATCH"
    echo "$(basename "$0"): $checks checks, $failures failed"
    [ "$ended_with" -eq 0 ] && [ "$failures" -eq 0 ] && [ "$checks" -gt 0 ] || exit 1
}
trap finish EXIT
trap 'exit 1' INT TERM

# check DESCRIPTION COMMAND...: the command must succeed.
check() {
    description=$1
    shift
    checks=$((checks + 1))
    "$@" && return
    failures=$((failures + 1))
    printf 'FAILED: %s\n  after: %s\n' "$description" "$last_command"
    tail -q -n 8 "$OUT" "$ERR" 2>/dev/null | sed 's/^/  | /'
}

not() { ! "$@"; }

# run_command EXIT COMMAND...: runs it with its output in $OUT and $ERR, and checks the exit code.
run_command() {
    wanted=$1
    shift
    last_command=$*
    "$@" >"$OUT" 2>"$ERR"
    exit_code=$?
    check "exit $exit_code, not $wanted" [ "$exit_code" -eq "$wanted" ]
}

# run EXIT ARGUMENT...: the same for sdpsolve, on one thread.
run() {
    wanted=$1
    shift
    run_command "$wanted" "$SDPSOLVE" -j 1 "$@"
}

# These take extended regular expressions.
file_has() { check "$1 lacks /$2/" grep -Eq -e "$2" "$1"; }
file_lacks() { check "$1 has /$2/" not grep -Eq -e "$2" "$1"; }
out_has() { file_has "$OUT" "$1"; }
err_has() { file_has "$ERR" "$1"; }

is_empty() { check "$1 is not empty" [ ! -s "$1" ]; }
is_absent() { check "$1 exists" [ ! -e "$1" ]; }
equal() { check "got '$1', not '$2'" [ "$1" = "$2" ]; }
line_count() { grep -c '' "$1"; }

# near VALUE EXPECTED [TOLERANCE]: relative to 1 + |EXPECTED|; the default is 1e-6.
near() {
    check "got '$1', not about $2" awk -v a="$1" -v b="$2" -v t="${3:-1e-6}" \
        'BEGIN { exit !(a ~ /^-?[0-9]/ && (a - b) ^ 2 <= (t * (1 + sqrt(b * b))) ^ 2) }'
}

# json KEY: prints that number or plain string from each line of $OUT.
json() { sed -n "s/.*\"$1\": *\"\{0,1\}\([^\",}]*\).*/\1/p" "$OUT"; }

# wait_until COMMAND...: polls for up to a minute.
wait_until() {
    polls=0
    until "$@"; do
        polls=$((polls + 1))
        [ "$polls" -lt 3000 ] || return 1
        sleep 0.02
    done
}

# Three small problems: min x subject to [x 1; 1 x] psd, whose optimum is 1, and two with none.
write_solvable() { printf '%s\n' 1 1 2 1.0 '0 1 1 2 -1' '1 1 1 1 1' '1 1 2 2 1' >"$1"; }
write_primal_infeasible() { printf '%s\n' 1 1 2 1.0 '0 1 1 1 1' '1 1 1 1 1' '1 1 2 2 -1' >"$1"; }
write_dual_infeasible() { printf '%s\n' 1 1 2 -1.0 '0 1 1 2 -1' '1 1 1 1 1' '1 1 2 2 1' >"$1"; }

# write_max_cut FILE N: the max-cut relaxation of a ring of N vertices with chords.
write_max_cut() {
    awk -v n="$2" 'BEGIN {
        print n; print 1; print n
        for (i = 1; i <= n; i++) printf "1%s", i < n ? " " : "\n"
        for (i = 1; i <= n; i++) {
            print i, 1, i, i, 1
            if (i < n) print 0, 1, i, i + 1, -1 - i % 3
            j = i * i % n + 1
            if (j > i + 1) print 0, 1, i, j, -1
        }
    }' >"$1"
}
