#!/usr/bin/env python3
"""Times linear models against the same problems as SDPA files, and a nearest correlation matrix.

usage: models.py SDPSOLVE [ORDER OF THE CORRELATION MATRIX]

Prints the least CPU time of five runs on one thread, with reading, the peak memory, and the
model's time over its allowance, which is twice the SDPA file's time plus 50 ms.
"""
import os
import random
import subprocess
import sys
import tempfile
from typing import Callable

RUNS = 5
ALLOWED_FACTOR, ALLOWED_SECONDS = 2, 0.05

MAX_CUT = 'const L = load("{file}")\nsym X[{n}]\nmaximize trace(L*X)\ndiag(X) == 1\nX >= 0\n'
MAX_CUT_DUAL = 'const L = load("graph.mtx")\nvar y[{n}]\nminimize sum(y)\ndiag(y) >= L\n'
BORDERED = ('const L = load("graph.mtx")\nvar x[{n} - 1]\nsym X[{n} - 1]\n'
            'let M = [1, x\'; x, X]\nmaximize sum(L.*M)\ndiag(X) == 1\nM >= 0\n')
THETA = ('sym X[{n}]\nmaximize sum(X)\ntrace(X) == 1\n'
         'for i in 1:{n} - 1\nX[i,i+1] == 0\nend\nX[1,{n}] == 0\nX >= 0\n')
CORRELATION = 'const G = load("G.csv")\nsym X[{n}]\nminimize sumsq(X - G)\ndiag(X) == 1\nX >= 0\n'


def write(name: str, lines: list[str]) -> None:
    with open(name, 'w') as file:
        file.write('\n'.join(lines) + '\n')


def write_cut_problem(n: int, weights: dict[tuple[int, int], float]) -> None:
    """The graph as a Matrix Market file, and its max-cut relaxation as an SDPA file."""
    edges = sorted(weights.items())
    write('graph.mtx', ['%%MatrixMarket matrix coordinate real symmetric', f'{n} {n} {len(edges)}']
          + [f'{j} {i} {weight}' for (i, j), weight in edges])
    write('problem.dat-s', [f'{n}\n1\n{n}', '1 ' * n]
          + [f'0 1 {i} {j} {weight}' for (i, j), weight in edges]
          + [f'{i} 1 {i} {i} 1' for i in range(1, n + 1)])


def sparse_graph(n: int) -> dict[tuple[int, int], float]:
    weights = {(i, i + 1): -1.0 for i in range(1, n)}
    while len(weights) < 4 * n:
        i, j = sorted(random.sample(range(1, n + 1), 2))
        weights[i, j] = -1.0
    return weights


def write_max_cut(n: int, model: str = MAX_CUT) -> None:
    write_cut_problem(n, sparse_graph(n))
    write('model.nlsdp', [model.format(n=n, file='graph.mtx')])


def write_table_cut(n: int, weights: dict[tuple[int, int], float]) -> None:
    write_cut_problem(n, weights)
    nodes = range(1, n + 1)
    write('graph.csv', [','.join(f'{weights.get((min(i, j), max(i, j)), 0):g}' for j in nodes)
                        for i in nodes])
    write('model.nlsdp', [MAX_CUT.format(n=n, file='graph.csv')])


def write_dense_cut(n: int) -> None:
    write_table_cut(n, {(i, j): round(random.uniform(-1, 1), 3)
                        for j in range(1, n + 1) for i in range(1, j)})


def write_theta(n: int) -> None:
    write('model.nlsdp', [THETA.format(n=n)])
    write('problem.dat-s', [f'{n + 1}\n1\n{n}', '1 ' + '0 ' * n]
          + [f'0 1 {i} {j} 1' for j in range(1, n + 1) for i in range(1, j + 1)]
          + [f'1 1 {i} {i} 1' for i in range(1, n + 1)]
          + [f'{i + 1} 1 {i} {i + 1} 1' for i in range(1, n)] + [f'{n + 1} 1 1 {n} 1'])


def write_correlation(n: int) -> None:
    lower = [[random.uniform(-1, 1) for _ in range(i)] + [1] for i in range(n)]
    write('G.csv', [','.join(f'{lower[max(i, j)][min(i, j)]:.4f}' for j in range(n))
                    for i in range(n)])
    write('model.nlsdp', [CORRELATION.format(n=n)])


def write_apart(writer: Callable[[int], None], n: int) -> None:
    """In a process of its own, since a child's peak memory is at least its parent's."""
    if os.fork() == 0:
        random.seed(n)
        writer(n)
        os._exit(0)
    if os.wait()[1] != 0:
        sys.exit('the files could not be written')


def measure(program: str, name: str, runs: int) -> tuple[float, str]:
    usages = []
    for _ in range(runs):
        with open('summary.txt', 'w') as summary:
            child = subprocess.Popen([program, '-q', '-j1', name], stdout=summary)
        usages.append(os.wait4(child.pid, 0)[2])
    with open('summary.txt') as summary:
        fields = {line[:21].strip(): line[21:].strip() for line in summary}
    seconds = min(usage.ru_utime + usage.ru_stime for usage in usages)
    objective = fields.get('objective', fields.get('dual objective'))
    return seconds, (f'{fields.get("status")} {objective} by {fields.get("method")}, '
                     f'{seconds:.3f} s, {usages[0].ru_maxrss / 1024:.0f} MB')


FAMILIES: list[tuple[str, Callable[[int], None], list[int]]] = [
    ('max-cut', write_max_cut, [100, 800, 1400]),
    ('max-cut, graph as CSV', lambda n: write_table_cut(n, sparse_graph(n)), [800, 1400]),
    ('max-cut, dense graph as CSV', write_dense_cut, [800, 1400]),
    ('max-cut, matrix in brackets', lambda n: write_max_cut(n, BORDERED), [800, 1400]),
    ('max-cut, dual', lambda n: write_max_cut(n, MAX_CUT_DUAL), [800, 5000]),
    ('theta', write_theta, [61, 201]),
]


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    program = os.path.abspath(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, writer, orders in FAMILIES:
            for n in orders:
                write_apart(writer, n)
                model, model_text = measure(program, 'model.nlsdp', RUNS)
                sdpa, sdpa_text = measure(program, 'problem.dat-s', RUNS)
                share = model / (ALLOWED_FACTOR * sdpa + ALLOWED_SECONDS)
                print(f'{name}, {n}: {share:.2f} of the allowance\n'
                      f'  model: {model_text}\n  SDPA:  {sdpa_text}', flush=True)
        if len(sys.argv) > 2:
            write_apart(write_correlation, int(sys.argv[2]))
            print(f'correlation {sys.argv[2]}: {measure(program, "model.nlsdp", 1)[1]}')


if __name__ == '__main__':
    main()
