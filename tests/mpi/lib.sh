# shellcheck shell=sh
# The assertions of the command-line tests, and a way to start ranks.
. "$(dirname "$0")/local.sh"
. "$(dirname "$0")/../cli/lib.sh"

SDPSOLVE_MPI=$SDPSOLVE-mpi
# A hang fails the test.
MPIRUN='timeout -k 5 120 mpirun --quiet --bind-to none --mca mpi_yield_when_idle 1'

# ranks EXIT COUNT ARGUMENT...: runs sdpsolve-mpi, with one thread to a rank.
ranks() {
    wanted=$1 count=$2
    shift 2
    # shellcheck disable=SC2086 # a list of words
    run_command "$wanted" $MPIRUN --mca odls_base_sigkill_timeout 0 -n "$count" \
        "$SDPSOLVE_MPI" -j 1 "$@"
}
