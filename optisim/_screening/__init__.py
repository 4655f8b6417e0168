"""Digital screening: from a picture to the pels of a plate."""
