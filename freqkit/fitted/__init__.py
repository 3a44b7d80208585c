"""The numbers of one fit, one choice and one analysis. Nothing here knows how they are shown."""
