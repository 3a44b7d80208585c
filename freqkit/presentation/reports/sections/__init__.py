"""The report's sections. Each yields the blocks of a `Document`; `contents` puts them in order."""
