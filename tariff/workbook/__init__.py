"""The rules as live spreadsheet formulas, which `settlements.workbook` binds into the audit workbook."""
