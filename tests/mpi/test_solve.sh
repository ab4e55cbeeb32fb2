#!/bin/sh
# sdpsolve-mpi gives the results, the messages and the exit codes of sdpsolve.
. "$(dirname "$0")/lib.sh"

write_theta theta.dat-s 30 150
run 0 -m ipm --json theta.dat-s
optimum=$(json primal_objective)
for count in 1 2 3 4; do
    ranks 0 "$count" -m ipm --json - "$count.sol" <theta.dat-s
    equal "$(line_count "$OUT")" 1
    near "$(json primal_objective)" "$optimum" 1e-7
    err_has "^MPI: $count rank"
    err_has '^MPI: ipm shares its Schur matrix'
    run 0 --check "$count.sol" theta.dat-s
done

write_max_cut cut.dat-s 40
ranks 0 2 -m lowrank -o - cut.dat-s
err_has '^MPI: low rank is not distributed'
cp "$OUT" cut.sol
run 0 --check cut.sol cut.dat-s

write_primal_infeasible infeasible.dat-s
ranks 1 2 -q -m ipm infeasible.dat-s
out_has primal_infeasible
is_empty "$ERR"

ranks 4 3 -m ipm --max-iter 2 theta.dat-s early.sol
out_has iteration_limit
file_has early.sol '^2 1 1 1 '

ranks 0 3 --version
equal "$(cat "$OUT")" "$("$SDPSOLVE" --version)"

# refused EXIT PATTERN ARGUMENT...: one message, and no file.
refused() {
    code=$1 pattern=$2
    shift 2
    ranks "$code" 2 "$@"
    equal "$(grep -c "^sdpsolve: .*$pattern" "$ERR")" 1
    is_absent none.sol
}

sed '7s/1$/x/' theta.dat-s >bad.dat-s
refused 65 'bad.dat-s:7' bad.dat-s none.sol
refused 71 'the limit is' -m ipm --memory-limit 200K theta.dat-s none.sol
refused 64 'batch is not distributed' --batch theta.dat-s
export SDPSOLVE_MPI_COLUMNS=3
refused 64 'must divide' theta.dat-s none.sol
