"""One open case: its tabs, its solves and its what-if edits."""
