"""A plan or a check in a manager's terms, shared by the terminal, the page and the workbook."""
