"""Contact print, film and bleach, and the sampling of the developed film."""
