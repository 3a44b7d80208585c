"""Shot-noise streamflow: Kanda's models, and Weiss's sum of a quick and a slow component."""
