#!/bin/sh
# Models with data, settings and loops, and convex ones that go to the linear solver.
. "$(dirname "$0")/lib.sh"
MODELS=$ROOT/data/models

run 0 --json --set n=9 --set 'n = 2*3 + 1' "$MODELS/theta.nlsdp" -o theta.txt
near "$(json objective)" 3.317667207
equal "$(json status) $(json global)" "kkt_point true"
run 0 --check theta.txt --set n=7 "$MODELS/theta.nlsdp"
run 0 --json -i theta.txt --set n=7 "$MODELS/theta.nlsdp"
equal "$(json iterations)" 0
sed 's/^multiplier 1 = .*/multiplier 1 = 3/' theta.txt >wrong.txt
run 5 --check wrong.txt --set n=7 "$MODELS/theta.nlsdp"
run 64 --set m=7 "$MODELS/theta.nlsdp"
err_has "has no const named 'm'"
run 64 --set n=seven "$MODELS/theta.nlsdp"
err_has "'seven' is not defined"
run 64 --set n "$MODELS/theta.nlsdp"
write_solvable linear.dat-s
run 64 --set n=1 linear.dat-s
for method in ipm first-order qp-free; do
    run 0 --json -m $method "$MODELS/theta.nlsdp"
    equal "$(json method) $(json global)" "$method true"
done
run 0 --json "$MODELS/bilinear.nlsdp"
equal "$(json global)" false

# Data lie beside the model. The line through three points misses each by 1/4 at best.
mkdir fit
printf 't;y\r\n0;0\r\n1;1,5\r\n2;2\r\n' >fit/points.csv
cat >fit/line.nlsdp <<'MODEL'
const T = load("points.csv")
var c[2]
minimize norm([ones(3,1) T[:,1]]*c - T[:,2], inf)
MODEL
run 0 --json fit/line.nlsdp -o line.txt
near "$(json objective)" 0.25
out_has '"variables": *\{"c": *\[\[[0-9.]+\], *\[[0-9.]+\]\]\}'
run 0 --check line.txt fit/line.nlsdp
printf '%s\n' '%%MatrixMarket matrix coordinate real general' '3 2 3' '2 1 1' '3 1 2' '2 2 4' >fit/b.mtx
run 0 --json --set 'T=load("b.mtx")' fit/line.nlsdp
near "$(json objective)" 2
printf '0,0\n1,n/a\n' >fit/points.csv
run 65 fit/line.nlsdp
err_has "points.csv:2: 'n/a', in column 2"
rm fit/points.csv
run 66 fit/line.nlsdp
err_has 'line.nlsdp:1:11: .*points.csv'

# A converted model keeps its optimum, up to the sign and the constant that are printed.
printf 'sym X[2]\nmaximize 7 - sumsq(X - [1 2; 2 1])\nX >= eye(2)\n' >near.nlsdp
for file in near.dat-s near.cbf near.mat; do
    run 0 --json --convert $file near.nlsdp
    sign=$(json sign) constant=$(json constant)
    run 0 --json $file
    near "$(json primal_objective | awk -v s="$sign" -v c="$constant" '{ printf "%.9f", s * $1 + c }')" 3
done
run 64 --convert never.cbf "$MODELS/bilinear.nlsdp"
is_absent never.cbf
run 0 --convert data.mat linear.dat-s
printf 'var x\nminimize x\nx >= 2*abs(load("data.mat", "b"))\n' >matlab.nlsdp
run 0 --json matlab.nlsdp
near "$(json objective)" 2

printf 'var x\nminimize x\nx >= [1 -2]\n' >sign.nlsdp
run 0 --json sign.nlsdp
near "$(json objective)" -1
err_has 'warning: sign.nlsdp:3:9: .*MATLAB'

# Digits and proofs. The number of a pentagon is sqrt(5), and the second model's optimum 1/3.
run 0 --json --digits 70 "$MODELS/theta.nlsdp" -o digits.txt
out_has '"objective": *2\.23606797749978969640917366873127623544061835961152572427089724541'
run 0 --check digits.txt --digits 70 "$MODELS/theta.nlsdp"
run 3 --check digits.txt --digits 90 "$MODELS/theta.nlsdp"
printf 'var x, y\nminimize x\nnorm([y; 0]) <= 3*x\ny == 1\n' >third.nlsdp
run 0 --json --digits 30 third.nlsdp -o digits.txt
out_has '"x": *3\.3{27}'
run 0 --check digits.txt --digits 30 third.nlsdp
run 0 --json --prove "$MODELS/theta.nlsdp" -o proved.txt
out_has '"lower_bound": *2\.2360679[0-7].*"upper_bound": *2\.23606(79[7-9]|80)'
run 0 --json --prove --check proved.txt "$MODELS/theta.nlsdp"
equal "$(json proved)" true

# Certificates are written in the model's terms, and can be checked.
printf 'sym P[2]\nP >= eye(2)\n[1 1; 0 -1]*P + P*[1 0; 1 -1] <= 0\n' >unstable.nlsdp
run 1 --json unstable.nlsdp -o ray.txt
out_has '"ray_error"'
run 1 --check ray.txt unstable.nlsdp
run 1 --json --prove unstable.nlsdp
equal "$(json proved)" true
printf 'sym P[2]\nP >= eye(2)\n[-1 1; 0 -1]*P + P*[-1 0; 1 -1] <= 0\n' >stable.nlsdp
run 5 --check ray.txt stable.nlsdp
printf 'var x, y\nmaximize y - x^2\ny >= x\n' >unbounded.nlsdp
run 2 unbounded.nlsdp -o ray.txt
run 2 --check ray.txt unbounded.nlsdp

# The linear problem is solved, but no double near 1e12 is within 1e-5 of the optimal x.
printf 'var x, y\nmaximize 2*x - y - 1e12\nx >= 1e12\ny >= 1e12\n3*x <= 3e12 + 1\n' >cancel.nlsdp
run 5 cancel.nlsdp

# The summary forms no large matrix, and still has the small variables and multipliers. The optimum
# is x = -1/30 in each entry, and X = x x'.
cat >bordered.nlsdp <<'MODEL'
var x[30], t
sym X[30]
minimize t
t == sum(x)
trace(X) == 1/30
[1, x'; x, X] >= 0
MODEL
run 0 bordered.nlsdp
out_has '^t = +-(1|0\.999999[0-9]*|1\.000000[0-9]*)$'
out_has '^multiplier 2 = +(15|14\.99[0-9]*|15\.00[0-9]*)$'
run 0 bordered.nlsdp -o bordered.txt
run 0 --check bordered.txt bordered.nlsdp
