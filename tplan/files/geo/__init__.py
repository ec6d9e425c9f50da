"""Coordinate systems, and where a case lies on the earth."""
