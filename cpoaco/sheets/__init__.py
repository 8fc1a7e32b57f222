"""Spreadsheets: data and starts from them, and templates and plans as them.

The modules that need openpyxl are imported only when a run has a spreadsheet.
"""
