"""From a measured scan to its lines, and to a calibration."""
