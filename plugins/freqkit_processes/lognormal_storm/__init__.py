"""Hashino's storm: a three-parameter lognormal for each hour since onset."""
