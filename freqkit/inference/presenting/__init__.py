"""Turn fits into summaries, plots, tables, datasets and reports."""
