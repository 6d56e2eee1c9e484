"""Tables that people keep in spreadsheets, and the task lists among them."""
