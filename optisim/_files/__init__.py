"""Reading and writing files: text, tables, pictures and HDF5."""
