"""Tables as people keep them in spreadsheets, saved as CSV or as workbooks."""
