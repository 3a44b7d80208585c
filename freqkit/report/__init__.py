"""A report as a document of plain text, tables and figures, and the files that it is written to."""
