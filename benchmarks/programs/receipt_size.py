"""Prints the number of characters in all stored receipts. Each character is one byte."""

from common import connect

with connect() as driver:
    [row] = driver.execute_query(
        "MATCH (run:SvneoRun), (page:SvneoPage) WHERE page.run IN [run.receipt, run.viewers] "
        "RETURN sum(size(page.text))"
    ).records
print(row[0])
