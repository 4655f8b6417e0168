"""Sources, lenses, stops and detectors, and the light that passes them."""
