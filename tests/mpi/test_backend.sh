#!/bin/sh
# The back end alone, on grids of each shape.
. "$(dirname "$0")/lib.sh"

# grid RANKS COLUMNS BLOCK
grid() {
    # shellcheck disable=SC2086 # a list of words
    run_command 0 env SDPSOLVE_MPI_COLUMNS="$2" SDPSOLVE_MPI_BLOCK="$3" $MPIRUN -n "$1" \
        "$(dirname "$SDPSOLVE")/tests/mpi/backend"
}

grid 2 2 8
grid 3 1 24
grid 4 '' ''
