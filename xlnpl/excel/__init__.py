"""The Excel side: cells in and out, the VBA, and building and installing the add-in."""
