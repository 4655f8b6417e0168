"""Design and fitting by optimisation: the free keys, the loss, the search and its check."""
