"""Writing a table: whole or not at all, with every digit, and with text as text."""

import os
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xlsxwriter
from Orange.data import ContinuousVariable, Domain, Table, Variable
from Orange.data.io import CSVReader, ExcelReader, FileFormat, TabReader

from ..core.columns import UnusableData
from ..tables.arrays import all_variables, edited


class _AllDigits(ContinuousVariable):
    """Orange's writers round to a variable's number of decimals."""

    def repr_val(self, val: float) -> str:
        return repr(float(val)).removesuffix(".0")


def writer_for(path: Path) -> Any:
    for extension, writer in FileFormat.writers.items():
        if path.name.lower().endswith(extension):
            return writer
    raise UnusableData(f"Cannot write {path.name}: end its name with .csv, .tab, .xlsx or .pkl.")


def write_table(table: Table, order: Sequence[str], path: Path) -> None:
    """CSV and Excel get one header row, and the columns in `order`; .tab keeps their roles."""
    writer = writer_for(path)
    if writer in (CSVReader, ExcelReader):
        table = table.transform(Domain([], metas=[table.domain[name] for name in order]))
    table.attributes = {}
    with TemporaryDirectory(dir=path.parent, prefix=".sdc-") as folder:
        draft = str(Path(folder) / path.name.lower())
        if writer is ExcelReader:
            _write_workbook(table, draft)
        elif writer in (CSVReader, TabReader):
            numbers = [var for var in all_variables(table.domain) if _is_number(var)]
            exact = {var: (_exact(var), table.get_column(var)) for var in numbers}
            writer.write(draft, edited(table, exact), with_annotations=writer is TabReader)
        else:
            writer.write(draft, table)
        os.replace(draft, path)


def _is_number(variable: Variable) -> bool:
    return variable.is_continuous and not variable.is_time


def _exact(variable: Variable) -> Variable:
    exact = _AllDigits(variable.name)
    exact.attributes = variable.attributes
    return exact


def _write_workbook(table: Table, filename: str) -> None:
    """Orange's writer would turn "=1+1" into a formula, and numbers into text."""
    with xlsxwriter.Workbook(filename) as workbook:
        sheet = workbook.add_worksheet()
        for j, variable in enumerate(table.domain.metas):
            as_text = ExcelReader.formatter(_exact(variable) if _is_number(variable) else variable)
            is_number = _is_number(variable)
            failed = sheet.write_string(0, j, variable.name)
            for i, value in enumerate(table.metas[:, j], 1):
                if is_number and np.isfinite(value):
                    failed |= sheet.write_number(i, j, value)
                elif text := as_text(value):
                    failed |= sheet.write_string(i, j, text)
            if failed:
                raise UnusableData(f"Column {variable.name} does not fit a workbook. Write a CSV.")
