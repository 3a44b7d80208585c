"""NOAA's Global Historical Climatology Network, daily."""
