"""Text and notebook summaries, one file for each kind of result."""
