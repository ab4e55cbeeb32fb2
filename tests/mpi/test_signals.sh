#!/bin/sh
# Whatever befalls one rank ends them all, and leaves a whole file or none.
. "$(dirname "$0")/lib.sh"

write_theta theta.dat-s 80 1500
mkdir out

# start ARGUMENT...: returns once two ranks are iterating. Each leaves its number in pid.RANK.
start() {
    last_command="sdpsolve-mpi $*"
    rm -f out/* "$ERR"
    # shellcheck disable=SC2016,SC2086 # for the inner shell; a list of words
    $MPIRUN -n 2 sh -c 'echo $$ >pid.$OMPI_COMM_WORLD_RANK && exec "$@"' sh \
        "$SDPSOLVE_MPI" -j 1 --tol 1e-15 "$@" theta.dat-s out/theta.sol >"$OUT" 2>"$ERR" &
    launcher=$!
    check 'no iteration was logged' wait_until grep -Eqs '^ +1 ' "$ERR"
}

is_gone() { ! grep -qs '^State:.[^Z]' "/proc/$(cat "pid.$1")/status"; }

ends_with() {
    wait "$launcher"
    equal $? "$1"
    check 'rank 0 lives on' wait_until is_gone 0
    check 'rank 1 lives on' wait_until is_gone 1
}

kept_its_point() {
    equal "$(grep -c '^status.*interrupted' "$OUT")" 1
    equal "$(ls -A out)" theta.sol
    file_has out/theta.sol '^2 1 80 80 '
}

start -m ipm
kill -INT "$(cat pid.0)"
ends_with 130
kept_its_point

start -m ipm
kill -TERM "$(cat pid.1)"
ends_with 143
kept_its_point

# Rank 1 is idle, and must still be heard.
start -m first-order
kill -TERM "$(cat pid.1)"
ends_with 143
kept_its_point

mpirun_pid() { sed -n 's/^PPid:.//p' "/proc/$(cat pid.0)/status"; }

start -m ipm
kill -USR1 "$(mpirun_pid)"
ends_with 143
kept_its_point

# mpirun kills the ranks soon after, so they may or may not have had time to write.
start -m first-order
kill -TERM "$(mpirun_pid)"
ends_with 1
equal "$(ls -A out)" "$(ls out)"
[ ! -e out/theta.sol ] || file_has out/theta.sol '^2 1 80 80 '

for victim in 0 1; do
    start -m ipm
    kill -KILL "$(cat "pid.$victim")"
    ends_with 137
    equal "$(ls -A out)" ''
done
