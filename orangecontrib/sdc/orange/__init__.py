"""Orange tables in and out of the method; nothing here imports Qt."""
