"""The formats of the United States Geological Survey."""
