"""Solving: the worker process, its progress events and the methods."""
