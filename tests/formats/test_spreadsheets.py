"""xlsx, xls and ods must agree, and a cell without a value is never taken as empty or 0."""

import io

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from systemplan import load
from tests.formats.writing import TREE, refusal, write

ERROR, FORMULA = object(), object()


def as_xlsx(rows, merged=()):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for cells in merged:
            sheet.merge_range(*cells, "")
        for (row, column), value in filled(rows):
            if value is ERROR:
                sheet.write_formula(row, column, "=NA()", None, "#N/A")
            else:
                sheet.write(row, column, "=1/4" if value is FORMULA else value)
    return file.getvalue()


def as_xls(rows, merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    sheet.merged_ranges.extend((top, bottom, left, right) for top, left, bottom, right in merged)
    for (row, column), value in filled(rows):
        if value is ERROR:
            sheet.row(row).set_cell_error(column, "#N/A!")
        else:
            sheet.write(row, column, xlwt.Formula("1/4") if value is FORMULA else value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_ods(rows, merged=()):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet")
    for r, values in enumerate(rows):
        sheet.addElement(row := table.TableRow())
        for c, value in enumerate(values):
            span = next((m for m in merged if m[0] <= r <= m[2] and m[1] <= c <= m[3]), None)
            is_covered = span and span[:2] != (r, c)
            row.addElement(cell := table.CoveredTableCell() if is_covered else table.TableCell())
            if span and not is_covered:
                cell.setAttribute("numberrowsspanned", span[2] - r + 1)
                cell.setAttribute("numbercolumnsspanned", span[3] - c + 1)
            if value in (ERROR, FORMULA):
                cell.setAttribute("formula", "of:=NA()" if value is ERROR else "of:=1/4")
            if isinstance(value, str):
                cell.setAttribute("valuetype", "string")
            elif value not in (None, FORMULA):
                cell.setAttribute("valuetype", "float")
                cell.setAttribute("value", 0 if value is ERROR else value)
            if value not in (None, FORMULA):
                cell.addElement(text.P(text="#N/A" if value is ERROR else str(value)))
    book.spreadsheet.addElement(sheet)
    book.save(file := io.BytesIO())
    return file.getvalue()


def filled(rows):
    return [((r, c), v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None]


def read(content):
    return load(write("tree.xml", TREE), components=write("table", content))


every_format = pytest.mark.parametrize("saved", [as_xlsx, as_xls, as_ods])


@every_format
@pytest.mark.parametrize(
    ("value", "expected"), [(ERROR, "the error #N/A"), (FORMULA, "a formula that has not been")]
)
def test_a_cell_without_a_value_is_refused_except_in_the_notes(saved, value, expected):
    header = ["component", "probability", "notes"]
    assert f"cell B2: the cell holds {expected}" in refusal(read, saved([header, ["a", value]]))
    assert read(saved([header, ["a", 0.5, value]])).events["a"].failure.value == 0.5


def test_an_error_saved_to_csv_is_no_component_name():
    message = refusal(read, "component,event,unit_cost\n#N/A,a,5\n#N/A,b,5\n")
    assert "cell A2: the cell holds the error #N/A" in message


@every_format
@pytest.mark.parametrize("hidden", [None, 0.9])
def test_a_cell_merged_down_serves_each_row(saved, hidden):
    rows = [["component", "event", "probability", "unit_cost"], ["P", "a", 0.5, 7]]
    rows += [[None, "b", hidden], [None, None, hidden]]
    system = read(saved(rows, [(1, 0, 2, 0), (1, 2, 3, 2)]))
    assert system.components["P"].events == ("a", "b")
    assert [system.events[name].failure.value for name in "abc"] == [0.5, 0.5, 0.3]
    assert not system.warnings


@every_format
def test_a_cell_merged_across_columns_is_remarked(saved):
    rows = [["component", "unit_cost", "probability"], ["a", 7, 0.9]]
    system = read(saved(rows, [(1, 1, 1, 2)]))
    assert (system.components["a"].unit_cost, system.events["a"].failure.value) == (7, 0.1)
    assert "cell C2: a cell is merged across the column 'probability'" in str(*system.warnings)


def written(fill):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["component", "notes", "unit_cost"])
        sheet.write(1, 0, "a")
        fill(book, sheet)
    return file.getvalue()


def test_a_formula_counts_if_its_result_is_stored():
    given = written(lambda book, sheet: sheet.write_formula("C2", "=2*450", None, 900))
    assert read(given).components["a"].unit_cost == 900

    def calculated_zero(book, sheet):
        book.calc_on_load = False
        sheet.write_formula("C2", "=1-1", None, 0)

    assert read(written(calculated_zero)).components["a"].unit_cost == 0


def test_every_cell_of_an_uncalculated_array_is_refused():
    array = written(lambda book, sheet: sheet.write_array_formula("B2:C2", "{={1,2}*450}"))
    assert "cell C2: the cell holds a formula that has not been" in refusal(read, array)


@pytest.mark.parametrize("serial", [-1e6, -1, 3e6, 1e12, 1e300])
@pytest.mark.parametrize("style", ["yyyy-mm-dd", "[h]:mm"])
def test_a_date_out_of_range_never_panics(serial, style, capfd):
    def fill(book, sheet):
        date = book.add_format({"num_format": style})
        sheet.write("C2", 5)
        sheet.write("B2", serial, date)
        book.add_worksheet().write("A1", serial, date)

    if style == "[h]:mm" and serial > 1e9:  # more days than a `timedelta` holds
        assert "'Sheet1' holds a number too large" in refusal(read, written(fill))
    else:
        assert read(written(fill)).components["a"].unit_cost == 5
    assert not capfd.readouterr().err
