import gc

import numba

from svneo.evaluation.trials import timed


def test_a_run_that_compiles_is_not_the_one_that_is_timed():
    kernel, runs = numba.njit(lambda number: number + 1), []

    def work():
        runs.append(kernel(len(runs)))
        return runs[-1]

    assert timed(work)[0] == 2
    assert timed(work)[0] == 3
    assert gc.isenabled()
