"""Importing a street network: lines in, and nodes with demand out."""
