"""What was read, as plain values."""

import io
import zipfile

import openpyxl
import pytest

from svneo import InputError
from svneo.files.graphs.reader import read_edges
from svneo.files.markets.reader import read_market
from svneo.model.users import Users


def records(edges):
    return list(zip(edges.users.take(edges.followers), edges.users.take(edges.followed), strict=True))


def pairs(source, **options):
    return records(read_edges(source, options))


def sides(source, users=(1, 2, 3, 42), **options):
    market = read_market(source, Users.of(users), options)
    return market.bids, market.asks


def refusal(read, source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
