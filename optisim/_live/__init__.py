"""The live bench: `optisim serve`, its workers and its page."""
