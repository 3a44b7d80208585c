"""All that is shown, in either language: summaries, plots, reports and datasets."""
