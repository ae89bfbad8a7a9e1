"""Fill the compile cache. The argument, 0 or 1, picks half of the kernels."""

import sys

import perfectq

HALVES = (
    [{"algorithm": name} for name in ("sandwich", "empty", "palm")],
    [{"algorithm": "envelope", "topology": "ring"}],
)

if __name__ == "__main__":
    for options in HALVES[int(sys.argv[1])]:
        job = {"servers": 2, "load": 0.3, "policies": ["jsq"], "draws": 2, "seed": 1}
        perfectq.estimate(job | options, threads=1)
