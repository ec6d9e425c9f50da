"""The child process that runs a method, and the messages between it and `solve`."""
