"""A plant's records, read from CSV, xlsx or a DataFrame as people save them.

    grids      the rows of a text file or of a workbook's sheets
    table      the header among those rows, and the named columns below it
    cells      a column as numbers, dates or yes and no
    lifetimes  ages at failure, for fitting a law
    findings   states found at inspections, for fitting rates

A row that is left out is either empty or named in a warning. A cell that cannot be read is refused.
"""
