"""From a grid of text cells, indexed by line number, to a table of times and numbers."""
