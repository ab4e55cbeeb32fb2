#!/bin/sh
# Every file of tests/inputs gives the exit code and the objective or line in expected.tsv.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

tab=$(printf '\t')
sed 1d "$ROOT/tests/inputs/expected.tsv" >expected
while IFS=$tab read -r file code detail note; do
    run "$code" -q --json "$ROOT/tests/inputs/$file" solution </dev/null
    case $code:$detail in
    0:*) near "$(json primal_objective)" "$detail" ;;
    65:line*) err_has "$file:${detail#line }:" ;;
    65:*) err_has "$file" ;;
    esac
    case $note in *warning*) err_has warning ;; esac
    if [ "$code" -le 2 ]; then
        run "$code" --check solution "$ROOT/tests/inputs/$file" </dev/null
        rm solution
    else
        is_absent solution
    fi
done <expected
