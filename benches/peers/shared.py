"""The optimum for several users of the paper's radio, or on a store, by CVXPY and Clarabel."""

import time
import warnings
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .convex import BANDWIDTH, CIRCUIT_POWER, Solved
from .instance import NANOS, Instance


class Store(NamedTuple):
    """It starts full, and lumps of these joules come at these nanoseconds."""

    capacity: float
    times: NDArray[np.float64]
    joules: NDArray[np.float64]


def solve(users: list[Instance], store: Store | None = None) -> Solved:
    """Preparing the arrays is not timed. Each user's deadlines must be in arrival order."""
    columns = [(it.packets["arrival"], it.packets["deadline"], it.gains["start"]) for it in users]
    edges = np.unique(np.concatenate([times for own in columns for times in own]))
    if store:
        edges = np.union1d(edges, store.times.astype(edges.dtype))
    epochs, gains, rows, limits = [], [], [], []
    for it in users:
        total = np.concatenate([[0], np.cumsum(it.packets["bits"])]) / BANDWIDTH
        arrived = total[np.searchsorted(it.packets["arrival"], edges[1:], "left")]
        was_due = total[np.searchsorted(it.packets["deadline"], edges[:-1], "right")]
        due = total[np.searchsorted(it.packets["deadline"], edges[1:], "right")]
        # Only the epochs in which one of its windows is open, and only the curves' corners.
        own = np.flatnonzero(arrived > was_due)
        rises = np.append(np.flatnonzero(np.diff(arrived[own])), len(own) - 1)
        falls = np.flatnonzero(due[own] > was_due[own])
        places = np.arange(len(own))
        rows.append(
            np.vstack([1.0 * (places <= rises[:, None]), -1.0 * (places <= falls[:, None])])
        )
        limits += [arrived[own][rises], -due[own][falls]]
        epochs.append(own)
        gains.append(it.gains["gain"][np.searchsorted(it.gains["start"], edges[own], "right") - 1])
    epoch, gain, sums = np.concatenate(epochs), np.concatenate(gains), sparse.block_diag(rows)
    sums.eliminate_zeros()
    shares = sparse.csr_array((np.ones(len(epoch)), (epoch, np.arange(len(epoch)))))

    start = time.perf_counter()
    sent, on, cone = (cp.Variable(len(epoch)) for _ in range(3))
    stored = []
    if store:
        # What it holds as each epoch begins, once that instant's lump has spilled.
        level, lumps = cp.Variable(shares.shape[0]), np.zeros(len(edges))
        lumps[np.searchsorted(edges, store.times)] = store.joules
        drawn = sparse.diags_array(1 / gain) @ (cone - on) + CIRCUIT_POWER * on
        left = level - shares @ drawn
        stored = [level <= store.capacity, left >= 0]
        stored.append(level[1:] <= left[:-1] + lumps[1 : shares.shape[0]])
    problem = cp.Problem(
        cp.Minimize((1 / gain) @ cone + (CIRCUIT_POWER - 1 / gain) @ on),
        [
            cp.ExpCone(sent, on, cone),
            sent >= 0,
            shares @ on <= np.diff(edges)[: shares.shape[0]] / NANOS,
            cp.NonNeg(np.concatenate(limits) - sums @ sent),
            *stored,
        ],
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(solver=cp.CLARABEL)
    except cp.SolverError:
        return Solved(None, time.perf_counter() - start, None)
    energy = problem.value if problem.status == cp.OPTIMAL else None
    return Solved(energy, time.perf_counter() - start, problem.solver_stats.solve_time)
