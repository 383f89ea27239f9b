"""Files to hand over: PDF reports and the workbook."""
