"""The rules of the problem: cases, plans, distances, and the one function that costs a plan."""
