"""RePyability's test intervals for parts in redundant pairs: TABLE LIMIT together|staggered."""

import csv
import itertools
import json
import sys

import surpyval
from repyability import RepairableRBD

CALENDAR = [730.0, 1460.0, 2190.0, 4380.0, 8760.0, 17520.0]

table, limit, timing = sys.argv[1:]
with open(table, encoding="utf-8") as file:
    parts = {
        row["component"]: {
            "reliability": surpyval.Exponential.from_params([float(row["rate"])]),
            "repairability": "instant",
            "inspection": {"interval": 8760.0, "cost": float(row["pm_cost"])},
        }
        for row in csv.DictReader(file)
    }
names = list(parts)
stages = [["source"], *(names[first : first + 2] for first in range(0, len(names), 2)), ["sink"]]
edges = [(a, b) for one, two in itertools.pairwise(stages) for a in one for b in two]
plan = RepairableRBD(edges, parts).optimal_inspection_intervals(
    allowed=CALENDAR,
    min_availability=1 - float(limit),
    offset_shares=[0.0, 0.5] if timing == "staggered" else None,
)
print(json.dumps({name: [plan.intervals[name], plan.offsets[name]] for name in names}))
