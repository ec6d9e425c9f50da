"""Choosing a case."""
