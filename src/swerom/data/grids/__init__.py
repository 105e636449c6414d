"""Where the values of a field lie, and when two sets of them mean the same places."""
