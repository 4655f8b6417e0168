"""A result for people: one offline page, and a short view in a notebook."""
