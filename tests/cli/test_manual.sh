#!/bin/sh
# Keeps --help, the man page and the completion in step with each other and with the program.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

sed 's/\\-/-/g' "$ROOT/man/sdpsolve.1" >manual
run 0 --help
cp "$OUT" help
check "--help is wider than 80 columns" not grep -q '.\{81\}' help

# Each option as "letter name", from the help and from the tags of the manual's OPTIONS.
sed -n 's/^  \(-\(.\),\|   \) --\([a-z-]*\).*/\2 \3/p' help | sort >in_help
sed -n '/^\.Sh OPTIONS/,/^\.Sh/s/^\.It \(Fl \(.\) , \)\{0,1\}Fl -\([a-z-]*\).*/\2 \3/p' manual |
    sort >in_manual
check "the help lists too few options" [ "$(line_count in_help)" -ge 30 ]
check "the help and the manual list different options" diff in_help in_manual

# completes WORD...: prints what bash offers for the last word.
completes() {
    # shellcheck disable=SC2016
    bash -c '. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _sdpsolve "$1"
             echo "${COMPREPLY[*]}"' "$ROOT/cli/sdpsolve.bash" "$SDPSOLVE" "$@"
}
equal "$(completes -- | tr ' ' '\n' | sort)" "$(sed 's/.* /--/' in_help | sort)"
equal "$(completes --out)" "--output --output-factor --output-dir"
equal "$(completes -m ip)" ipm
equal "$(completes --precision = e)" extended
equal "$(completes --duplicates =)" "error sum last"
equal "$(completes -o --)" ""
equal "$(completes problem)" ""

for option in method duplicates precision warm-start direction embedding trust-norm; do
    for word in $(completes "--$option" ''); do
        file_has help " $word"
        file_has manual "Cm (.* )?$word( |$)"
    done
done

# Every JSON key that the program prints is documented.
write_primal_infeasible p.dat-s
printf 'var X\nminimize X^2\nX >= 1\n' >model.nlsdp
echo 'p 1' >reference
{
    "$SDPSOLVE" -j 1 --json --info p.dat-s
    "$SDPSOLVE" -j 1 --json --info model.nlsdp
    "$SDPSOLVE" -j 1 --json model.nlsdp
    "$SDPSOLVE" -j 1 --json --batch --output-dir out --reference reference p.dat-s missing
} 2>/dev/null | grep -o '"[a-z_]*":' | tr -d '":' | sort -u >keys
check "too few keys were printed" [ "$(line_count keys)" -ge 30 ]
while read -r key; do
    file_has manual "^\.It Li (.* )?$key( |$)"
done <keys
