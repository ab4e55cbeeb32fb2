#!/bin/sh
# Wrong command lines: each is refused with its reason, and with a suggestion where one fits.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

write_solvable p.dat-s

# refused PATTERN ARGUMENT...
refused() {
    pattern=$1
    shift
    run 64 "$@"
    err_has "$pattern"
    is_empty "$OUT"
}

run 0 --version
out_has '^sdpsolve [0-9]+\.[0-9]+\.[0-9]+$'
run 0 --nonsense --help
out_has '^Usage: sdpsolve'
is_empty "$ERR"

refused 'no problem file'
refused "unknown option '--metod'; did you mean --method\?" --metod=ipm p.dat-s
refused 'did you mean --tol\?' --tolerance 1e-6 p.dat-s
refused 'did you mean --time-limit\?' --time_limit 1 p.dat-s
refused 'did you mean --json\?' --JSON p.dat-s
refused "unknown option '--zebra'$" --zebra p.dat-s
refused "unknown option '-x'$" -x p.dat-s
refused 'did you mean ipm\?' -m imp p.dat-s
refused 'did you mean extended\?' --precision extnded p.dat-s
refused 'one of error, sum, last.*did you mean last\?' --duplicates lats p.dat-s
refused '--tol needs an argument' p.dat-s -t
refused '--json takes no argument' --json=yes p.dat-s
for value in 0 -1 nan 1e-8x ''; do
    refused "tol .* not '$value'" --tol "$value" p.dat-s
done
refused "not '0'" --batch --jobs 0 p.dat-s
refused "needs the name of a file, not '--quiet'" -o --quiet p.dat-s
refused '--csv needs --batch' --csv p.dat-s
refused '--output cannot be used with --batch' --batch -o s p.dat-s
refused '--info and --batch cannot be used together' --info --batch p.dat-s
refused '--csdp must be the first' --csdp p.dat-s
refused 'named twice' -o a p.dat-s b
refused 'add --batch' p.dat-s a b
refused 'only one file can come from standard input' --check - -

# A script that asked for JSON gets JSON, wherever the mistake stands.
run 64 --metod ipm --json p.dat-s
equal "$(json status)" error
out_has '"message": "unknown option'

# No output replaces an input or another output, under any name.
cp p.dat-s q.dat-s
cp p.dat-s original
ln -s p.dat-s soft
ln p.dat-s hard
refused 'would overwrite the problem' p.dat-s q.dat-s
for name in p.dat-s ./p.dat-s soft hard; do
    refused 'would overwrite the problem' p.dat-s -o "$name"
done
refused 'would overwrite the problem' p.dat-s --plot soft
refused 'would overwrite the problem' - -o soft <p.dat-s
refused 'would overwrite the initial' p.dat-s -i original --trace original
refused 'two outputs' p.dat-s -o new --trace ./new
refused 'two outputs' p.dat-s -o - --plot /dev/stdout
check "the problem changed" cmp -s p.dat-s original
check "the second problem changed" cmp -s q.dat-s original
is_absent new
