#!/bin/sh
# Seeing a solve: --info, --trace, --plot, and progress on a terminal and nowhere else.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

printf '%s\n' 2 3 '2 -3 2' '4 -0.5' '0 1 1 2 -7' '1 1 1 1 3' '1 3 1 1 4' '2 2 3 3 0.01' >p.dat-s
run 0 --info p.dat-s
out_has '^variables +2$'
out_has '^blocks +3, of total order 7$'
out_has '^ +2 of order 2$'
out_has '^ +1 diagonal of order 3$'
out_has '^magnitudes in c +0.5 to 4$'
out_has '^norms of the F_i +0.01 to 5$'
out_has '^method of auto +[a-z]'
out_has '^memory +about [0-9]'
file_lacks "$OUT" '^status'
run 0 --info --json p.dat-s
out_has '"block_sizes": \[2, -3, 2\], "constant_nonzeros": 1, "constraint_nonzeros": 3,'
out_has '"constant_range": \[7, 7\], "constraint_range": \[0.01, 4\]'

name=$(printf '<a&b>\001\377.dat-s')
write_max_cut "$name" 20
run 0 --json -m ipm "$name" --trace trace.csv --plot plot.svg
equal "$(sed 1q trace.csv)" \
    iteration,phase,seconds,primal_objective,dual_objective,primal_error,dual_error,gap,detail
equal "$(($(line_count trace.csv) - 1))" "$(json iterations)"
near "$(tail -n 1 trace.csv | cut -d , -f 4)" "$(json primal_objective)"
file_has plot.svg '^<svg xmlns='
file_has plot.svg '>&#60;a&#38;b&#62;&#63;&#63;\.dat-s<'
file_has plot.svg '<title>ipm</title>'
file_has plot.svg '>gap<'
file_lacks plot.svg 'nan|inf'
equal "$(tail -n 1 plot.svg)" '</svg>'
run 4 --max-iter 0 "$name" --plot empty.svg
file_lacks empty.svg 'nan|inf'

# A problem that arrives through a named pipe makes reading as long a phase as we like.
erase=$(printf '\033\\[K')
mkfifo slow.dat-s
export TERM=xterm SDPSOLVE

# on_terminal PATTERN ARGUMENTS: feeds the problem once the screen has shown the pattern.
on_terminal() {
    : >screen
    {
        wait_until grep -Eq "$1" screen
        write_solvable slow.dat-s
    } &
    run_command 0 script -qefc "\"\$SDPSOLVE\" -j 1 $2" screen </dev/null
    wait
    file_has screen "$erase$1"
    file_has screen 'optimal'
}
if script --version 2>/dev/null | grep -q util-linux; then
    on_terminal '. read, [0-9]+ s' slow.dat-s
    on_terminal '\[0/1, [0-9]+ s\] slow.dat-s' '--batch slow.dat-s'
else
    echo "skipped progress on a terminal, for want of util-linux's script"
fi

for mode in --verbose --batch; do
    { sleep 0.4 && write_solvable slow.dat-s; } &
    run 0 "$mode" slow.dat-s
    wait
    file_lacks "$ERR" '[[:cntrl:]]'
    file_lacks "$OUT" '[[:cntrl:]]'
done
