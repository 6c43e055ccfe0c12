"""A report on a network or a plan: its contents, as a page to print, and as a workbook."""
