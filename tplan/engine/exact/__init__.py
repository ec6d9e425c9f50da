"""The whole model as one mixed-integer program, for small cases."""
