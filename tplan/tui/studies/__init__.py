"""Screens for comparisons and for the answer of a sweep."""
