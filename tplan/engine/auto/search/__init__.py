"""Homing by prices, and the annealing of sites and dates on top of it."""
