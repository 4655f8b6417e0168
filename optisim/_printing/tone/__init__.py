"""The tones that a contact screen gives, and the cell that gives them truly."""
