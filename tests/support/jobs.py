"""Jobs that the service's tests share, and what they must give."""

import json
from functools import cache

import perfectq

TINY = {"servers": 3, "load": 0.7, "policies": ["JSQ(2)"], "draws": 200, "seed": 1}
# Several points and policies, two looks at the precision, and figures that are summed as floats.
VARIED = {
    "servers": [4, 9],
    "load": 0.8,
    "topology": "ring",
    "policies": ["JSQ", "iqf+any"],
    "precision": 0.004,
    "seed": 2,
}
SECONDS_LONG = {"servers": 100, "load": 0.9, "policies": ["JSQ(2)"], "draws": 1000, "seed": 3}
ENDLESS = SECONDS_LONG | {"draws": 10**7, "name": "endless"}


def results_of(job):
    return _results(json.dumps(job))


@cache
def _results(text):
    return perfectq.estimate(json.loads(text)).to_dict()["results"]
