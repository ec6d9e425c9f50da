"""Comparisons and studies as tables, charts and maps."""
