"""Makes up the bundled pumping station's work orders. It is seeded, so every run gives the same.

python benchmarks/station_log.py > models/station-work-orders.csv
"""

import csv
import random
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple, TextIO

COMMISSIONED, EXPORTED = date(2007, 1, 15), date(2027, 1, 1)
HEADER = ("Work order", "Equipment", "Equipment type", "Date", "Order type", "Description")


class Kind(NamedTuple):
    """A type of equipment. Its true life is a Weibull, and times are in years."""

    assets: tuple[str, ...]
    scale: float
    shape: float
    renewed_every: float
    failure: str
    renewal: str


KINDS = {
    "Pump": Kind(("Pump1", "Pump2", "Pump3"), 2.6, 2.8, 3, "Seal leaking", "Wet end exchanged"),
    "Motor": Kind(("Motor1", "Motor2", "Motor3"), 6, 2.5, 7, "Bearing seized", "Motor exchanged"),
    "Screen": Kind(("Screen",), 1.7, 3.2, 2, "Rake chain broken", "Chain and rakes renewed"),
}


def history(kind: Kind, luck: random.Random) -> Iterator[tuple[date, str, str]]:
    """One asset's orders. It is renewed when it fails, or else at about the planned age."""
    day = COMMISSIONED
    yield day, "Install", "Commissioned"
    while True:
        life = luck.weibullvariate(kind.scale, kind.shape)
        planned = kind.renewed_every * luck.uniform(0.85, 1.15)
        day += timedelta(days=round(365 * min(life, planned)))
        if day >= EXPORTED:
            return
        yield (day, "Breakdown", kind.failure) if life < planned else (day, "Renewal", kind.renewal)


def write_log(file: TextIO) -> None:
    luck = random.Random(1)
    orders = sorted(
        (day, asset, name, event, text)
        for name, kind in KINDS.items()
        for asset in kind.assets
        for day, event, text in history(kind, luck)
    )
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(HEADER)
    for number, (day, asset, name, event, text) in enumerate(orders, 1001):
        writer.writerow((f"WO-{number}", asset, name, day, event, f"{text} (made up)"))


if __name__ == "__main__":
    write_log(sys.stdout)
