"""Relaxations: changes to a case's limits that give it a plan."""
