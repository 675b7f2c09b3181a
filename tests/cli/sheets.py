"""Small files for the command."""

import csv
import io

import openpyxl

N = 12
NUMBERS = [f"{i % 2 * 9 + i / 10}" for i in range(N)]


def as_csv(rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue().encode()


def as_workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def beside_numbers(cells, name="c"):
    return [["x", name], *map(list, zip(NUMBERS, (cells * N)[:N], strict=True))]
