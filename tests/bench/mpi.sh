#!/bin/bash
# Usage: tests/bench/mpi.sh SDPLIB_FOLDER [speed|memory]
# After `make all mpi`, measures the speed-up of two ranks on theta6 and the peak memory of four,
# all on this machine. SDPSOLVE_MPI_COLUMNS and SDPSOLVE_MPI_BLOCK choose another layout, REPEATS
# the runs of which the fastest counts, and ITERATIONS a limit for a quicker comparison.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=../mpi/local.sh
. "$root/tests/mpi/local.sh"
serial=${SDPSOLVE:-$root/build/sdpsolve}
theta6=${1:?usage: tests/bench/mpi.sh SDPLIB_FOLDER [speed|memory]}/theta6.dat-s
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

ratio() { awk -v a="$1" -v b="$2" 'BEGIN { printf "%.2f", a / b }'; }

# seconds COMMAND...: the least time that the program reports for reading and solving.
seconds() {
    for _ in $(seq "${REPEATS:-3}"); do
        { "$@" -q -j 1 -m ipm --json ${ITERATIONS:+--max-iter "$ITERATIONS"} "$theta6" || true; } |
            sed -En 's/.*"status": *"(optimal|iteration_limit)".*"seconds": *([^,}]*).*/\2/p'
    done | sort -g | sed -n 1p | grep .
}

speed() {
    plain=$(seconds "$serial")
    one=$(seconds mpirun --quiet -n 1 "$serial-mpi")
    two=$(seconds mpirun --quiet -n 2 "$serial-mpi")
    echo "theta6: sdpsolve $plain s, one rank $one s, two ranks $two s"
    echo "two ranks are $(ratio "$one" "$two") times as fast as one (the target is 1.5)," \
        "and $(ratio "$plain" "$two") times as fast as sdpsolve"
}

# GNU time adds each process's peak, in KB, to a file. The iteration limit's exit code is hidden
# from mpirun, which would otherwise kill the other ranks before they were measured.
memory() {
    write_theta "$scratch/large.dat-s" 300 10000
    measure=(sh -c '/usr/bin/time -q -f %M -a -o "$@"; [ $? -eq 4 ]' sh)
    options=(-q -j 1 -m ipm --max-iter 1 "$scratch/large.dat-s")
    "${measure[@]}" "$scratch/serial" "$serial" "${options[@]}" >/dev/null
    measure[2]='/usr/bin/time -q -f %M -a -o "$@"; [ $? -eq $((OMPI_COMM_WORLD_RANK ? 0 : 4)) ]'
    mpirun -n 4 "${measure[@]}" "$scratch/ranks" "$serial-mpi" "${options[@]}" >/dev/null
    whole=$(cat "$scratch/serial")
    echo "m = 10001: sdpsolve peaks at $whole KB, and 4 ranks at $(xargs <"$scratch/ranks") KB"
    echo "the largest is $(ratio "$(sort -n "$scratch/ranks" | tail -n 1)" "$whole")" \
        "of sdpsolve's (the target is 0.40)"
}

[ "${2:-speed}" != speed ] || speed
[ "${2:-memory}" != memory ] || memory
