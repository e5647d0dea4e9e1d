"""The daily report, as a page or a workbook."""
