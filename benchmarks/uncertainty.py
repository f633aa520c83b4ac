"""Sampling beside SCRAM: 10,000 samples of a tree's exact probability, as whole commands.

The trees are jbd9601 of the Aralia set, and a made-up one so plain that only sampling takes time.
Every probability becomes a made-up deviate with that mean: all lognormal with an error factor of 3,
or the kinds in turn. SCRAM is given `-l 1`, which spares it most of its cut sets and leaves its
probability exact; systemplan counts them all. Name trees on the command line to run others.
"""

import itertools
import json
import sys
import tempfile
from pathlib import Path

from lxml import etree
from measure import SYSTEMPLAN, best_in_turns, markdown_table, reference_folder

SAMPLES = 10_000
MADE_UP = "made-up"
TREES = (MADE_UP, "jbd9601")

DEVIATES = {
    "lognormal": lambda mean: (mean, 3, 0.95),
    "uniform": lambda mean: (mean / 2, 1.5 * mean),
    "gamma": lambda mean: (2, mean / 2),
    "beta": lambda mean: (2, 2 / mean - 2),
}


def plain_tree(target):
    """500 events in 125 pairs of redundant trains, any one pair of which fails the system."""
    event = '<basic-event name="e{}"/>'.format
    trains = [f"<or>{event(n)}{event(n + 1)}</or>" for n in range(0, 500, 2)]
    gate = '<define-gate name="{}">{}</define-gate>'.format
    gates = [gate(f"t{n}", train) for n, train in enumerate(trains)]
    cite = '<gate name="{}"/>'.format
    pairs = range(0, len(trains), 2)
    gates += [gate(f"p{n}", f"<and>{cite(f't{n}')}{cite(f't{n + 1}')}</and>") for n in pairs]
    gates.append(gate("top", f"<or>{''.join(cite(f'p{n}') for n in pairs)}</or>"))
    data = '<define-basic-event name="e{}"><float value="0.01"/></define-basic-event>'.format
    body = "".join([*gates, *map(data, range(500))])
    target.write_text(
        f'<opsa-mef><define-fault-tree name="T">{body}</define-fault-tree></opsa-mef>'
    )
    return target


def with_deviates(source, kinds, target):
    tree = etree.parse(source)
    for number, kind in zip(list(tree.iter("float")), itertools.cycle(kinds)):
        deviate = etree.Element(f"{kind}-deviate")
        for value in DEVIATES[kind](float(number.get("value"))):
            etree.SubElement(deviate, "float", value=repr(float(value)))
        number.getparent().replace(number, deviate)
    tree.write(target)
    return target


def compare(name, kinds, folder):
    source, report = reference_folder() / "aralia" / f"{name}.xml", folder / "report.xml"
    source = plain_tree(folder / "plain.xml") if name == MADE_UP else source
    model = with_deviates(source, kinds, folder / "model.xml")
    scram = ["scram", "--bdd", "--uncertainty", "true", "--num-trials", SAMPLES, "-l", 1]
    ours, theirs = best_in_turns(
        3 if name == MADE_UP else 1,
        [*SYSTEMPLAN, "analyse", model, "--samples", SAMPLES, "--json"],
        [*scram, "-o", report, model],
    )
    document = json.loads(ours.stdout)
    means = (
        document["hazards"][0]["uncertainty"]["mean"],
        float(etree.parse(report).find(".//measure/mean").get("value")),
    )
    return (
        name,
        document["uncertainty"]["parameters"],
        "mixed" if len(kinds) > 1 else kinds[0],
        *(f"{run.seconds:.2f} ({run.cpu_seconds:.2f})" for run in (ours, theirs)),
        " and ".join(f"{mean:.4f}" for mean in means),
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            compare(name, kinds, Path(folder))
            for name in sys.argv[1:] or TREES
            for kinds in (["lognormal"], list(DEVIATES))
        ]
    header = ("Tree", "Events", "Deviates", "systemplan, s (CPU)", "SCRAM, s (CPU)", "Their means")
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
