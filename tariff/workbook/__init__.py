"""Write the rules as live spreadsheet formulas, for the audit workbook of `settlements.workbook`."""
