"""Hostile and oversized files are refused, and outputs do no harm."""

import io
import os
import zipfile

import openpyxl
import pytest

from systemplan import load
from systemplan.formats.text.files import MAX_FILE_BYTES
from tests.formats.writing import (
    PUMPS,
    TIME,
    TREE,
    call,
    common_cause,
    define,
    events,
    ods,
    open_psa,
    refusal,
    write,
)


def including(target):
    return write(
        "model/main.xml", TREE.replace("</opsa-mef>", f'<include file="{target}"/></opsa-mef>')
    )


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE opsa-mef [<!ENTITY note SYSTEM "private.txt">]>',
        '<!DOCTYPE opsa-mef SYSTEM "private.dtd">',
        '<!DOCTYPE opsa-mef [<!ENTITY % outer SYSTEM "private.dtd"> %outer;]>',
    ],
)
def test_external_entities_are_never_read(doctype):
    write("private.txt", "marker")
    write("private.dtd", '<!ENTITY note "marker">')
    model = doctype + TREE.replace("<opsa-mef>", "<opsa-mef><label>&note;</label>")
    message = refusal(load, write("model.xml", model))
    assert "External entities are never read" in message
    assert "marker" not in message


def test_entities_that_multiply():
    entities = "".join(f'<!ENTITY e{i} "{f"&e{i - 1};" * 10}">' for i in range(1, 10))
    model = f'<!DOCTYPE system [<!ENTITY e0 "text">{entities}]><system name="&e9;"/>'
    assert "entities expand past the limit" in refusal(load, write("model.xml", model))


def test_includes_stay_under_the_models_folder(tmp_path):
    outside = write("outside.xml", "<opsa-mef/>")
    os.mkdir("model")
    os.symlink(outside.resolve(), "model/link.xml")
    for target in ["../outside.xml", outside.resolve(), outside.resolve().as_uri(), "link.xml"]:
        assert "outside the model's folder" in refusal(load, including(target))


def test_includes_that_loop_or_multiply():
    assert "includes itself" in refusal(load, including("main.xml"))
    write("model/0.xml", "<model-data/>")
    for depth in range(1, 9):
        write(
            f"model/{depth}.xml", call("model-data", *[f'<include file="{depth - 1}.xml"/>'] * 10)
        )
    assert "includes pass the limit" in refusal(load, including("8.xml"))


def test_the_size_limit():
    with open("model.xml", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert "over the limit of 100 MB" in refusal(load, "model.xml")


def test_the_nesting_limit(top):
    def nested(depth):
        return open_psa(
            define("gate", "Top", "<not>" * depth + call("or", "a") + "</not>" * depth),
            events(a=0.1),
        )

    assert top(nested(250)).probability == pytest.approx(0.1)
    assert "limit of 256 levels" in refusal(top, nested(5000))


def test_chains_of_5000_are_ordinary(top, run):
    gates = (define("gate", f"g{i}", call("or", "a", f"g{i + 1}")) for i in range(5000))
    values = (define("parameter", f"p{i}", f'<parameter name="p{i + 1}"/>') for i in range(5000))
    ends = define("gate", "g5000", "b") + define("parameter", "p5000", 0.5)
    model = open_psa(*gates, *values, ends, events(a=0.1, b='<parameter name="p0"/>'))
    assert top(model).probability == pytest.approx(0.55)
    for to in ("open-psa", "xml"):
        assert top(run("convert", write("chain.xml", model), "--to", to).stdout).cut_set_count == 2


def test_models_that_expand():
    twice = (call("add", *[f'<parameter name="p{i + 1}"/>'] * 2) for i in range(60))
    values = (define("parameter", f"p{i}", value) for i, value in enumerate([*twice, TIME]))
    assert "limit of 2,000 terms" in refusal(load, write("model.xml", open_psa(*values)))
    group = common_cause("MGL", [f"m{i}" for i in range(40)], 0.1, dict.fromkeys(range(2, 41), 0.1))
    assert "100,000 common-cause events" in refusal(load, write("model.xml", open_psa(group)))


def test_the_limit_on_options(run):
    result = run("validate", write("model.xml", PUMPS), "--base-interval", 1e-6)
    assert result.exit_code == 2
    assert "between 1 and 100,000 times" in result.stderr


def test_spreadsheets_that_expand():
    model, book = write("model.xml", TREE), openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "component", "stray"
    book.save("far.xlsx")
    assert "limit of 5,000,000 cells" in refusal(load, model, components="far.xlsx")
    repeated = write("repeated.ods", ods([["component"], ["a"]], repeated=10**9))
    assert "limit of 5,000,000 cells" in refusal(load, model, components=repeated)
    with zipfile.ZipFile(
        file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("content.xml", bytes(MAX_FILE_BYTES + 1))
    assert "unpacks to over" in refusal(load, model, components=write("bomb.ods", file.getvalue()))


@pytest.mark.parametrize("command", [["convert", "--to", "xml"], ["template", "--force"]])
@pytest.mark.parametrize("target", ["model/main.xml", "model/part.xml"])
def test_an_output_never_replaces_an_input(command, target, run):
    write("model/part.xml", "<opsa-mef/>")
    result = run(*command, including("part.xml"), "--out", target)
    assert result.exit_code == 2
    assert "would overwrite an input" in result.stderr
    assert sorted(os.listdir("model")) == ["main.xml", "part.xml"]


def test_an_output_never_replaces_a_pipe(run):
    os.mkfifo("pipe")
    result = run("convert", write("model.xml", TREE), "--to", "dot", "--out", "pipe")
    assert "a device or a pipe" in result.stderr
