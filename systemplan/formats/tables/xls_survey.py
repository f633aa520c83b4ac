"""The first pass over an xls workbook; see `workbook_survey`."""

from __future__ import annotations

import io

import xlrd

from systemplan.formats.tables.sheet import (
    UNCALCULATED,
    SheetSurvey,
    check_size,
    error_value,
    is_percent,
)

# The start of the RecalcId record, in which a spreadsheet program notes that it calculated.
_CALCULATED_MARK = b"\xc1\x01\x08\x00\xc1\x01"


def survey_xls(data: bytes, path: str) -> dict[str, SheetSurvey]:
    """Each sheet's survey, by name. Refuses a workbook that is too large."""
    with xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        on_demand=True,
        ragged_rows=True,
        formatting_info=True,
        ignore_workbook_corruption=True,
    ) as book:
        is_calculated = _CALCULATED_MARK in book.mem
        sheets = book.sheets()
        formats = {key for key, f in book.format_map.items() if is_percent(f.format_str or "")}
        styles = {style.xf_index for style in book.xf_list if style.format_key in formats}
    check_size(sum(sheet.nrows * sheet.ncols for sheet in sheets), path)
    return {sheet.name: _survey_sheet(sheet, is_calculated, styles) for sheet in sheets}


def _survey_sheet(
    sheet: xlrd.sheet.Sheet, is_calculated: bool, percent_styles: set[int]
) -> SheetSurvey:
    survey = SheetSurvey()
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.xf_index in percent_styles:
                survey.percentages.add((row, column))
            if cell.ctype == xlrd.XL_CELL_ERROR:
                survey.unusable[row, column] = error_value(
                    xlrd.error_text_from_code.get(cell.value)
                )
            elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and not is_calculated:
                # Libraries that cannot calculate store empty text as a formula's result.
                survey.unusable[row, column] = UNCALCULATED
    return survey
