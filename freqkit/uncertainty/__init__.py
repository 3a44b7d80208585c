"""The error of a fit: the delta method, profiles, calibration and resampling."""
