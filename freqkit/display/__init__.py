"""Summary tables and plots, drawn from plain frames and arrays."""
