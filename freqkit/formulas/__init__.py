"""From a formula and a table to a response and design matrices."""
