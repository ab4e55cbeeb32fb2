#!/bin/sh
# --prove and --exact. Exact solutions are judged by exact_referee.py, in Python's fractions.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

referee() { run_command 0 python3 "$ROOT/tests/cli/exact_referee.py" "$@"; }
# brackets VALUE WIDTH: the bounds, as printed, hold the value and are that close.
brackets() {
    check "the bounds do not hold $1 within $2" python3 -c '
import sys
from fractions import Fraction
lower, upper, value, width = map(Fraction, sys.argv[1:])
sys.exit(not lower <= value <= upper <= lower + width)' "$(json lower_bound)" "$(json upper_bound)" "$@"
}

# The worked example.
run 0 -q --prove --exact exact.sol "$ROOT/data/inequality.dat-s"
out_has '^lower bound +-2$'
out_has '^upper bound +-2$'
referee "$ROOT/data/inequality.dat-s" exact.sol
out_has '^-2 -2 2$'

# min x with x >= 0.1 is one tenth, which is no double; from standard input too.
printf '%s\n' 1 1 -1 1 '0 1 1 1 0.1' '1 1 1 1 1' >tenth.dat-s
run 0 -q --json --prove - <tenth.dat-s
brackets 1/10 1e-6
run 0 -q --json --prove --exact exact.sol tenth.dat-s
brackets 1/10 1e-16
file_has exact.sol '^1/10 $'

# --check is exact: an error of 1e-30 in x, X or Y loses the status.
run 0 --json --check exact.sol tenth.dat-s
equal "$(json exact)" true
tiny=000000000000000000000000000000
for change in "s|^1/10|1$tiny/1${tiny}1|" "s|^2 1 1 1 1|2 1 1 1 1${tiny}1/1${tiny}0|" \
    "s|^1/10 |1$tiny/1${tiny}1\\n1 1 1 1 -1/1${tiny}10|"; do
    sed "$change" exact.sol >wrong.sol
    run 3 --json --check - tenth.dat-s <wrong.sol
    out_has '"exact": *false.*not exact|not exact.*"exact": *false'
done
printf '1/0 \n' >wrong.sol
run 65 --check wrong.sol tenth.dat-s
err_has 'wrong.sol:1: '

# A solution that seems better than the optimum, 1, proves nothing false.
write_solvable solvable.dat-s
printf '%s\n' '0.999999999 ' '1 1 1 1 0.999999999' '1 1 1 2 1' '1 1 2 2 0.999999999' \
    '2 1 1 1 0.5' '2 1 1 2 -0.500000001' '2 1 2 2 0.5' >wrong.sol
run 0 -q --json --prove --check wrong.sol solvable.dat-s
brackets 1 1e-5

# Each is infeasible by 1e-20, on the side whose bound is named, and feasible once rounded.
printf '%s\n' 1 1 -2 1 '0 1 1 1 1' '0 1 2 2 -0.99999999999999999999' '1 1 1 1 1' '1 1 2 2 -1' >upper-1
printf '%s\n' 1 1 2 0 '0 1 1 1 -1' '0 1 1 2 -1.00000000000000000001' '0 1 2 2 -1' >upper-2
printf '%s\n' 2 1 -1 '1 1.00000000000000000001' '1 1 1 1 1' '2 1 1 1 1' >lower-1
printf '%s\n' 3 1 2 '1 1 2.00000000000000000001' '1 1 1 1 1' '2 1 2 2 1' '3 1 1 2 1' >lower-2
for problem in upper-1 upper-2 lower-1 lower-2; do
    run 0 -q --json --prove "$problem"
    equal "$(json "${problem%-*}_bound")" null
    out_has "no ${problem%-*} bound: "
    run 3 -q --exact none.sol "$problem"
    out_has 'no exact solution: '
    is_absent none.sol
done
# And this one is feasible by 1e-20, so that no ray may be proved.
printf '%s\n' 1 1 -2 1 '0 1 1 1 1' '1 1 1 1 1' '1 1 2 2 1e-20' '0 1 2 2 -1e-40' >feasible
printf '%s\n' '0 ' '2 1 1 1 1.0' '2 1 2 2 -1e20' >ray
"$SDPSOLVE" -q --json --prove --check ray feasible >"$OUT" 2>"$ERR"
file_lacks "$OUT" 'infeasible.*"proved": *true'

write_dual_infeasible dual.dat-s
run 2 -q --json --prove --exact exact.sol dual.dat-s
equal "$(json proved)" true
referee dual.dat-s exact.sol dual-infeasible
run 1 -q --json --prove "$ROOT/data/infeasible.dat-s"
equal "$(json proved)" true
run 1 -q --exact exact.sol "$ROOT/data/infeasible.dat-s"
referee "$ROOT/data/infeasible.dat-s" exact.sol primal-infeasible
run 1 --json --check exact.sol "$ROOT/data/infeasible.dat-s"
equal "$(json exact)" true

# An irrational optimum, within the tolerance.
write_max_cut cut.dat-s 20
run 0 -q --exact exact.sol cut.dat-s
referee cut.dat-s exact.sol
run 0 --check exact.sol cut.dat-s

# Singular sums of squares get their exact optimum, with denominators of at most seven digits.
python3 "$ROOT/tests/cli/sums_of_squares.py" >optima
check "too few problems" [ "$(line_count optima)" -ge 15 ]
while read -r name optimum; do
    for tolerance in 1e-7 1e-8; do
        run 0 -q --tol $tolerance --exact exact.sol "$name.dat-s" </dev/null
        referee "$name.dat-s" exact.sol </dev/null
        out_has "^$optimum $optimum [0-9]{1,7}\$"
    done
done <optima

# The file's sense and constant: max 0.1 + x with (0.5, x, 0.3) in a second-order cone is 1/2.
printf '%s\n' VER 3 OBJSENSE MAX VAR '1 1' 'F 1' CON '3 1' 'Q 3' OBJACOORD 1 '0 1' OBJBCOORD 0.1 \
    ACOORD 1 '1 0 1' BCOORD 2 '0 0.5' '2 0.3' >norm.cbf
run 0 -q --json --prove norm.cbf
brackets 1/2 1e-5
run 0 -q --json --prove --exact exact.sol norm.cbf
brackets 1/2 1e-7
run 0 --check exact.sol norm.cbf
run 0 -q --convert solvable.mat solvable.dat-s
run 0 -q --json --prove --exact exact.sol solvable.mat
brackets -1 0

# A batch has the same figures, and so has one that is resumed.
for resume in '' --resume; do
    run 0 -q --batch --json $resume --prove --exact exact tenth.dat-s
    brackets 1/10 1e-16
    file_has exact/tenth.exact '^1/10 $'
done
run 0 -q --batch --csv --prove solvable.dat-s
out_has ',lower_bound,upper_bound,proved$'
out_has ',true$'

run 64 --prove "$ROOT/data/models/bilinear.nlsdp"
run 64 --exact solvable.dat-s solvable.dat-s
run 73 --exact missing/exact.sol solvable.dat-s
