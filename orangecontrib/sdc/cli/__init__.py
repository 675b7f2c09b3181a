"""Files as people save them, for the command line. Nothing here imports Qt."""
