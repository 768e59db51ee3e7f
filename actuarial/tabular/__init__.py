"""From any file to a table of cells: text, workbooks, headers, numbers and dates."""
