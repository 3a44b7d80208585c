"""Notes, summary tables and progress bars, which plugins use too."""
