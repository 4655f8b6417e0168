"""ThroughFocus."""
