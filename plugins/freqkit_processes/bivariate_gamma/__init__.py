"""Successive rainfalls as Kibble's bivariate gamma (Nagao and Kajima)."""
