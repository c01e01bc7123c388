"""The eigenpairs near a quasienergy by ARPACK, on a geometric sum of powers of U.

This is the method of Luitz, SciPost Phys. 11, 021 (2021), with its sizes. The powers are taken by
the filter's own gate kernel, on all cores. ARPACK has one vector at a time, for its four lanes.
"""
import subprocess
import time
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs
from threadpoolctl import threadpool_limits

from harness import BUILD, CORES, Array


class Arc(NamedTuple):
    seconds: float
    applications: int
    vectors: Array


def arpack_arc(sites: int, phase: float, count: int) -> Arc:
    n = 2**sites
    krylov = 2 * count
    terms = round(0.8 * 2 * n / krylov)
    products = 0
    start = time.perf_counter()
    words = [BUILD / "bin" / "bench_powers", sites, phase, terms, CORES]
    with subprocess.Popen([str(word) for word in words], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as powers:
        def multiply(state: Array) -> Array:
            nonlocal products
            assert powers.stdin and powers.stdout
            products += 1
            powers.stdin.write(state.astype(complex).tobytes())
            powers.stdin.flush()
            return np.frombuffer(powers.stdout.read(16 * n), complex)

        # Idle BLAS threads would spin on the kernel's cores.
        with threadpool_limits(1):
            _, vectors = eigs(LinearOperator((n, n), multiply, dtype=complex), count, ncv=krylov)
    return Arc(time.perf_counter() - start, products * terms, vectors)
