"""Made-up models, component tables and schedules. Each is seeded, so every run gets the same.

Run on its own, it writes a components table for any fault tree:

    python benchmarks/made_up.py tree.xml components.csv
"""

import argparse
import random
from collections.abc import Sequence
from pathlib import Path

import systemplan

HORIZON = ("--risk-time", 25000, "--base-interval", 180)
"""The times that suit the tables' lives."""
COLUMNS = (
    "component,policy,scale,shape,unit_cost,pm_cost,improvement,pm_time,repair_cost,repair_time"
)


def made_up_table(model: Path, path: Path) -> Path:
    """A wearing component for each basic event: two in five get imperfect PM, the rest perfect."""
    rng, lines = random.Random(1), [COLUMNS]
    for event in systemplan.load(model).events:
        life = f"{rng.randrange(60_000, 200_000)},{rng.uniform(1.5, 3):.1f}"
        costs = f"{rng.randrange(1000, 5000)},{rng.randrange(50, 200)}"
        repair = f"{rng.uniform(0.6, 0.9):.2f},0.4,{rng.randrange(1500, 5000)},1500"
        imperfect, perfect = f"imperfect,{life},{costs},{repair}", f"perfect,{life},{costs},,,,"
        lines.append(f"{event},{imperfect if rng.random() < 0.4 else perfect}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def made_up_system(components: int, path: Path) -> Path:
    """Subsystems of ten in series. Each votes on three trains, and shares a part with the next."""
    text = "".join(f'<event name="e{index}"/>' for index in range(components))
    for first in range(0, components, 10):
        e = [f"e{(first + offset) % components}" for offset in range(11)]
        trains = f"{e[0]} OR {e[1]} OR {e[2]}, {e[3]} OR {e[4]} OR {e[5]}, {e[6]} OR {e[7]}"
        text += f'<gate name="g{first}">2 OF ({trains}) OR {e[8]} AND {e[9]} AND {e[10]}</gate>'
    top = " OR ".join(f"g{first}" for first in range(0, components, 10))
    path.write_text(f'<system format="1">{text}<hazard name="Top">{top}</hazard></system>')
    return path


def made_up_plant_table(model: Path, path: Path) -> Path:
    """For each basic event a tested part, or two times in three a wearing one that is repaired."""
    rng = random.Random(2)
    lines = [
        "component,policy,scale,shape,rate,pm_cost,improvement,pm_time,repair_cost,repair_time"
    ]
    for event in systemplan.load(model).events:
        cost = rng.randrange(100, 800, 10)
        if rng.random() < 1 / 3:
            lines.append(f"{event},proof-test,,,{rng.uniform(2, 9):.1f}e-7,{cost},,0,2000,0")
        else:
            life = f"{rng.randrange(50_000, 90_000, 1000)},{rng.uniform(2, 3.2):.1f}"
            repair = f"{5 * cost},{rng.randrange(96, 360, 24)}"
            lines.append(f"{event},imperfect,{life},,{cost},{rng.uniform(0.8, 1):.2f},0,{repair}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def made_up_pairs(parts: int, folder: Path) -> tuple[Path, Path]:
    """A model and a table of tested parts in redundant pairs, with the pairs in series."""
    rng, model, table = random.Random(parts), folder / "pairs.xml", folder / "pairs.csv"
    events = "".join(f'<event name="e{index}"/>' for index in range(parts))
    top = " OR ".join(f"e{first} AND e{first + 1}" for first in range(0, parts, 2))
    model.write_text(f'<system format="1">{events}<hazard name="Top">{top}</hazard></system>')
    rows = (
        f"e{index},proof-test,{10 ** rng.uniform(-6, -5):.3g},{rng.randrange(100, 900)},0\n"
        for index in range(parts)
    )
    table.write_text("component,policy,rate,pm_cost,repair_cost\n" + "".join(rows))
    return model, table


def made_up_schedule(system: systemplan.System, comis: Sequence[int], path: Path) -> Path:
    """Each component's CoMI is drawn from `comis`."""
    rng = random.Random(0)
    rows = (f"{component.name},{rng.choice(comis)}\n" for component in system.scheduled)
    path.write_text("component,comi\n" + "".join(rows), encoding="utf-8")
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write a made-up components table for a model.")
    parser.add_argument("model", type=Path)
    parser.add_argument("table", type=Path)
    arguments = parser.parse_args()
    if arguments.table.exists():
        parser.error(f"{arguments.table} exists; name a new file")
    made_up_table(arguments.model, arguments.table)
