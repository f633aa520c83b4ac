"""Whether reading grows in step with the input, and how quickly the limits refuse.

Each row times a whole `systemplan validate` process, which reads the files and builds the fault
tree. SCRAM's own validation of the same file stands beside it where there is one.
"""

import copy
import csv
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import xlsxwriter
from lxml import etree
from made_up import made_up_table
from measure import SYSTEMPLAN, best_of, markdown_table, reference_folder, run_process

COPIES = (1, 10, 20)
REPEATS = 2


def open_psa_copies(source: Path, copies: int, folder: Path) -> Path:
    """Disjoint copies of a model in one file."""
    text = source.read_text(encoding="utf-8")
    body = text[text.index("<define-fault-tree") : text.rindex("</opsa-mef>")]
    bodies = (re.sub(r'name="([^"]+)"', rf'name="\1_{i}"', body) for i in range(copies))
    return written(
        folder / f"{source.stem}-{copies}.xml", f"<opsa-mef>{''.join(bodies)}</opsa-mef>"
    )


def hiphops_copies(source: Path, copies: int, folder: Path) -> Path:
    """Copies of a model as perspectives, each with its own hazards."""
    model = etree.parse(source).getroot()
    for container in (model.find("Perspectives"), model.find("Hazards")):
        originals, container[:] = list(container), []
        for index in range(copies):
            for element in map(copy.deepcopy, originals):
                element.find("Name").text += str(index)
                for logic in element.findall("Causes/Cause/FailureLogic"):
                    logic.text = logic.text.replace("-", f"-Default{index}::")
                container.append(element)
    return written(folder / f"hiphops-{copies}.xml", etree.tostring(model, encoding="unicode"))


def table_copies(source: Path, copies: int, path: Path) -> Path:
    header, *rows = csv.reader(source.read_text(encoding="utf-8").splitlines())
    rows = [header, *([f"{name}_{i}", *rest] for i in range(copies) for name, *rest in rows)]
    if path.suffix == ".csv":
        return written(path, "\n".join(map(",".join, rows)))
    with xlsxwriter.Workbook(path, {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return path


def chain(length: int, folder: Path) -> Path:
    gates = "".join(
        f'<define-gate name="g{i}"><or><basic-event name="e{i}"/>'
        + (f'<gate name="g{i + 1}"/>' if i + 1 < length else '<basic-event name="last"/>')
        + "</or></define-gate>\n"
        for i in range(length)
    )
    events = "".join(
        f'<define-basic-event name="{name}"><float value="1e-6"/></define-basic-event>\n'
        for name in ["last", *(f"e{i}" for i in range(length))]
    )
    tree = f'<define-fault-tree name="Chain">{gates}{events}</define-fault-tree>'
    return written(folder / f"chain-{length}.xml", f"<opsa-mef>{tree}</opsa-mef>")


def written(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8")
    return path


def apart(make: Callable[..., Path], *arguments: object) -> Path:
    """Make a file in another process: a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(make, *arguments).result()


def in_our_xml(model: Path) -> Path:
    path = model.with_suffix(".ours.xml")
    best_of(1, [*SYSTEMPLAN, "convert", model, "--to", "xml", "--out", path])
    return path


def growth_row(name: str, files: Sequence[Path], with_scram: bool = False) -> list[str]:
    arguments = [files[0], "--components", files[1]] if len(files) > 1 else files
    ours = best_of(REPEATS, [*SYSTEMPLAN, "validate", *arguments])
    peer = "-"
    if with_scram and shutil.which("scram"):
        theirs = run_process(["scram", "--validate", files[0]])
        peer = "fails" if theirs.status else f"{theirs.seconds:.2f}"
    size = f"{files[-1].stat().st_size / 1e6:.2f}"
    return [name, size, f"{ours.seconds:.2f}", f"{ours.peak_mb:.0f}", peer]


def growth(reference: Path, folder: Path) -> Iterator[list[str]]:
    yield growth_row("One gate (start-up)", [chain(1, folder)], with_scram=True)
    for copies in COPIES:
        model = apart(open_psa_copies, reference / "aralia/das9701.xml", copies, folder)
        yield growth_row(f"Open-PSA, das9701 x {copies}", [model], with_scram=True)
    for length in (5_000, 50_000):
        yield growth_row(
            f"Open-PSA, chain of {length:,} gates", [apart(chain, length, folder)], True
        )
    flight_control = reference / "hiphops/tiriba_map.xml"
    models = {copies: apart(hiphops_copies, flight_control, copies, folder) for copies in COPIES}
    for copies, model in models.items():
        yield growth_row(f"HiP-HOPS, flight control x {copies}", [model])
    for copies, model in models.items():
        yield growth_row(f"Our XML, flight control x {copies}", [in_our_xml(model)])
    one_table = made_up_table(reference / "aralia/jbd9601.xml", folder / "jbd9601.csv")
    for suffix in ("csv", "xlsx"):
        for copies in COPIES:
            model = apart(open_psa_copies, reference / "aralia/jbd9601.xml", copies, folder)
            table = apart(table_copies, one_table, copies, folder / f"t.{suffix}")
            yield growth_row(f"{suffix} table with its tree, jbd9601 x {copies}", [model, table])


def refusals(folder: Path) -> Iterator[list[str]]:
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
    misspelt = chain(5_000, folder).read_text().replace('<basic-event name="e', '<event name="x')
    cases = {
        "Nested 100,000 deep": "<opsa-mef>" + "<or>" * 100_000,
        "Entities that expand to 4 GB": f'<!DOCTYPE a [<!ENTITY e0 "text">{entities}]><a>&e9;</a>',
        "5,000 misspelt names": misspelt,
    }
    paths = {
        name: written(folder / f"bad-{i}.xml", text) for i, (name, text) in enumerate(cases.items())
    }
    paths["101 MB"] = folder / "large.xml"
    with open(paths["101 MB"], "wb") as file:
        file.truncate(101_000_000)
    for name, path in paths.items():
        run = run_process([*SYSTEMPLAN, "validate", path])
        if run.status != 2:
            sys.exit(f"not refused: {name}")
        yield [name, f"{run.seconds:.2f}", f"{run.peak_mb:.0f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        header = ["Input", "MB on disk", "Seconds", "Peak MB", "SCRAM seconds"]
        print(markdown_table(header, list(growth(reference_folder(), Path(folder)))))
        print(markdown_table(["Refused input", "Seconds", "Peak MB"], list(refusals(Path(folder)))))


if __name__ == "__main__":
    main()
