"""The reflectance of halftone prints: models, fits and measurements."""
