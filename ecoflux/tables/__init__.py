"""The one reader of tables, and the one writer of CSV.

`table.read_table` takes a table through these steps:

1. `sources` knows a file by its first bytes. `text_files`, `workbooks`, `open_document`, `netcdf`
   or `frames` then gives its rows as a `Sheet` of typed `cells`.
2. `headers` finds the header and the rows of data, `short_rows` checks those between spaces,
   and `headings` splits names from units.
3. `selection` keeps the rows that were asked for, as `columns`.
4. A column is read when it is needed: by `numbers`, which knows gaps and units in cells, or by
   `times`, from the columns that `time_columns` finds.
"""
