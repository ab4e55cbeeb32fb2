#!/bin/sh
# A batch that is killed or interrupted goes on without losing or redoing a finished row.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

mkdir set
write_solvable set/a.dat-s
echo nonsense >set/b.dat-s
write_primal_infeasible set/d.dat-s

# stop_at_c SIGNAL EXIT ARGUMENT...: starts a batch, and stops it while it waits for set/c.dat-s.
stop_at_c() {
    signal=$1 wanted=$2
    shift 2
    last_command="a batch stopped by SIG$signal"
    rm -f set/c.dat-s
    mkfifo set/c.dat-s
    "$SDPSOLVE" -j 1 --batch --json set "$@" >"$OUT" 2>"$ERR" &
    batch=$!
    exec 3>set/c.dat-s
    kill "-$signal" "$batch"
    wait "$batch" 2>/dev/null
    equal "$?" "$wanted"
    check "a worker outlived the batch" wait_until not sh -c 'echo >&3' 2>/dev/null
    exec 3>&-
    rm set/c.dat-s
    write_solvable set/c.dat-s
    head -n 2 "$OUT" >finished
}

# resumes COUNT ARGUMENT...: resumes, with that many rows taken from the journal.
resumes() {
    count=$1
    shift
    run 5 --batch --json --resume set "$@"
    equal "$(json status | xargs)" "optimal error optimal primal_infeasible"
    err_has "^from an earlier run +$count$"
}

stop_at_c KILL 137 --output-dir out
equal "$(json status | xargs)" "optimal error"
echo untouched >out/a.sol
resumes 2 --output-dir out
equal "$(head -n 2 "$OUT")" "$(cat finished)"
equal "$(cat out/a.sol)" untouched
resumes 4 --output-dir out

# A row is redone if it is torn, if its solution is gone, or if its problem or options changed.
journal=out/.sdpsolve-journal
equal "$(sed 1q $journal)" "sdpsolve journal 1"
truncate -s -30 $journal
resumes 3 --output-dir out
resumes 4 --output-dir out
rm out/a.sol
resumes 3 --output-dir out
echo '* a comment' >>set/c.dat-s
resumes 3 --output-dir out
resumes 3 --output-dir out --time-limit 1000
resumes 0 --output-dir out --tol 1e-7

echo 'sdpsolve journal 2' >$journal
run 65 --batch --resume --output-dir out set
equal "$(cat $journal)" 'sdpsolve journal 2'

# Without an output directory the journal is in the state directory.
stop_at_c INT 130
equal "$(json status | xargs)" "optimal error interrupted"
err_has '^  not started +1$'
resumes 2
equal "$(head -n 2 "$OUT")" "$(cat finished)"

# A batch runs where there is no state directory, but cannot promise to resume.
XDG_STATE_HOME=$PWD/finished
run 5 --batch set
run 73 --batch --resume set
