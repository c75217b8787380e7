"""Spreadsheet files, which have sheets, merged cells and hidden rows."""
