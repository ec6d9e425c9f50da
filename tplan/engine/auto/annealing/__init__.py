"""Simulated annealing over sites and dates. Each kind of move has its own module."""
