"""Digital screens for the press: plates from pictures, their moiré, and a sheet of the methods."""
