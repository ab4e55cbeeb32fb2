#!/bin/sh
# Batch runs: rows, names, references, limits, and what becomes of a worker that dies.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

mkdir -p set/deeper empty
write_solvable set/p10.dat-s
write_primal_infeasible set/p2.dat-s
write_dual_infeasible set/deeper/P2.dat-s
gzip -k set/p10.dat-s
echo 'not a problem' >set/README

run 0 --batch set set/p2.dat-s
equal "$(awk '/^set/ { printf "%s %s, ", $1, $2 }' "$OUT")" "set/deeper/P2.dat-s dual_infeasible, \
set/p2.dat-s primal_infeasible, set/p10.dat-s optimal, set/p10.dat-s.gz optimal, "
equal "$(awk '/^(set|problem)/ { print length }' "$OUT" | uniq | grep -c '')" 1
out_has '^definite answers +4 of 4$'
out_has '^  optimal +2$'
out_has 'shifted geometric mean [0-9]'

# Each solution has a name of its own, which a later batch does not take.
run 0 --batch --json --jobs 3 --output-dir out/new set
equal "$(line_count "$OUT")" 4
err_has '^definite answers'
equal "$(cd out/new && echo *)" "P2.sol p10-2.sol p10.sol p2-2.sol"
out_has '"set/p2.dat-s".*"solution": "out/new/p2-2.sol"'
write_dual_infeasible p10.dat-s
run 0 --batch --output-dir out/new p10.dat-s
run 2 --check out/new/p10-3.sol p10.dat-s
run 0 --check out/new/p10.sol set/p10.dat-s
run 1 --check out/new/p2-2.sol set/p2.dat-s

# A bad file costs one row.
echo nonsense >bad.dat-s
run 5 --batch --json bad.dat-s missing.dat-s set/p10.dat-s
equal "$(json status | xargs)" "error error optimal"
out_has '"message": "bad.dat-s:1:'
run 5 --batch --time-limit 99 bad.dat-s
out_has 'mean 99.000 \(shift 1; 1 unsolved counted at the time limit\)$'
run 66 --batch empty
run 73 --batch --output-dir bad.dat-s set
run 64 --batch -
# shellcheck disable=SC2016
run_command 74 sh -c '"$0" -j 1 --batch set >/dev/full' "$SDPSOLVE"

printf 'var x\nminimize (x - 2)^2 + 3\n' >model.nlsdp
echo 'model 3' >model.txt
run 0 --batch --csv --reference model.txt --output-dir out model.nlsdp
out_has '^model.nlsdp,kkt_point,.*,agrees,out/model.sol,$'

# A resumed row follows its model's data, also where --set loads them.
printf 'const a = load("a.csv")\nconst b = 0\nvar x\nminimize x\nx >= a + b\n' >data.nlsdp
for values in '2 5 7' '12 5 17' '12 15 27'; do
    # shellcheck disable=SC2086 # three words
    set -- $values
    [ "$(cat a.csv 2>/dev/null)" = "$1" ] || echo "$1" >a.csv
    [ "$(cat b.csv 2>/dev/null)" = "$2" ] || echo "$2" >b.csv
    run 0 --batch --resume --json --set 'b = load("b.csv")' --output-dir out data.nlsdp
    near "$(json objective)" "$3"
done

# Names stay text.
mkdir odd
cd odd || exit 1
write_solvable '=1+1,"x".dat-s'
write_solvable "$(printf 'a\n\033[2J\377.dat-s')"
run 0 --batch --csv -- *
out_has '^problem,status,method,objective,'
out_has "^\"'=1\\+1,\"\"x\"\"\\.dat-s\",optimal,"
run 0 --batch --json -- *
out_has '"problem": "=1\+1,\\"x\\"\.dat-s"'
equal "$(line_count "$OUT")" 2
file_lacks "$OUT" "[[:cntrl:]]|$(printf '\377')"
run 0 --batch --resume -- *
out_has '^a\?\?\[2J\?\.dat-s +optimal'
out_has '^from an earlier run +2$'
cd ..

printf 'problem\tobjective\np10\t1.0\tknown\np2\tprimal-infeasible\nP2\t-\n' >right.tsv
run 0 --batch --reference right.tsv set
out_has '^reference +3 agree, 0 differ, 1 not compared$'
printf '\357\273\277"p10.dat-s", 1.001\r\n\r\n# comment\r\np2,5\r\nP2,primal_infeasible\r\n' >wrong.csv
run 5 --batch --json --reference wrong.csv set
equal "$(json reference_match | xargs)" "differs differs differs differs"
near "$(json reference_difference | tail -n 1)" 0.00049975
printf '%s\n' 'sep=;' 'problem;optimum' 'p10;1,0000;a, b' 'p2;Primal infeasible' 'P2;;7' >sheet.csv
printf '%s\n' 'p10 1.0 known; see a, b' 'p2,primal-infeasible,a;b' >remarks.txt
for table in sheet.csv remarks.txt; do
    run 0 --batch --reference $table set
    out_has '^reference +3 agree, 0 differ, 1 not compared$'
done
echo 'p10;1,000' >grouped.csv
run 65 --batch --reference grouped.csv set
err_has "grouped.csv:1: .*'1,000'; write a decimal point"
printf '%s\n' 'Known optima' problem,optimum p10,n/a p2,1 >first.csv
run 65 --batch --reference first.csv set
err_has "first.csv:3: .*not 'n/a'"
printf 'p10\t\342\210\2221\n' >typeset.tsv
run 5 --batch --json --reference typeset.tsv set/p10.dat-s
equal "$(json reference)" -1
printf 'p10 1\np2 one\n' >broken
run 65 --batch --reference broken set
err_has 'broken:2:'

write_max_cut cut.dat-s 30
run 5 --batch --json -m ipm --memory-limit 1K cut.dat-s
out_has '"status": "error".*memory'

# Nothing is ever written to this named pipe, so its worker hangs.
mkfifo hang.dat-s
run 5 --batch --json --time-limit 0.01 hang.dat-s
equal "$(json status)" time_limit

# One line without an end outgrows any limit.
head -c 1G /dev/zero | tr '\0' 1 >hang.dat-s 2>/dev/null &
run 5 --batch --json --memory-limit 1M hang.dat-s
out_has '"status": "error".*memory'
wait

child_of() { grep -ls "^PPid:.$1\$" /proc/[0-9]*/status | cut -d / -f 3; }
last_command="a batch whose worker crashes"
"$SDPSOLVE" -j 1 --batch --json hang.dat-s set/p10.dat-s >"$OUT" 2>"$ERR" &
batch=$!
exec 3>hang.dat-s
kill -USR1 "$(child_of "$batch")"
wait "$batch"
equal "$? $(json status | xargs)" "5 failed optimal"
out_has 'died of signal'
exec 3>&-
