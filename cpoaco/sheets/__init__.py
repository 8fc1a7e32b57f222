"""Spreadsheets: data and starts from them, and templates and plans as them.

    reading, cells           a file as sheets of cells
    declarations, shapes     what the model declares, with its index sets and domains
    names, layout, places    where in the sheets each name stands
    labels, arrays, values   an array's cells in their order, and the value of each
    assignments              all that as the value of one parameter or variable
    data, start              sheets as data, and as a solution to start from
    writing, template, plan  sheets to fill in, and the sheets of a result

The modules that need openpyxl are imported only when a run has a spreadsheet.
"""
