"""The intensity as a function of some keys, and its gradient in reverse mode."""
