"""From a transfer function to the cell that makes it."""
