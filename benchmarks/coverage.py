"""How often 95% intervals hold the exact value, over 1,000 seeds. The target is 93% to 97%."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.common import header, load_kernels, row
from tests.support.coverage import covered, truth

SEEDS = 1000
MODES = {
    "horizon 0, 1,000 draws": {"draws": 1000, "horizon": 0},
    "horizon auto, 200 draws": {"draws": 200},
    "precision 0.02": {"precision": 0.02},
}


def main() -> None:
    load_kernels()
    exact = {load: truth(load) for load in (0.5, 0.95)}
    header("load", "run", *exact[0.5])
    with ProcessPoolExecutor() as pool:
        for load in exact:
            for mode, options in MODES.items():
                parts = (range(first, SEEDS, 10) for first in range(10))
                hits = sum(pool.map(partial(covered, load, options), parts), Counter())
                row(load, mode, *(f"{100 * hits[name] / SEEDS:.1f}%" for name in exact[load]))


if __name__ == "__main__":
    main()
