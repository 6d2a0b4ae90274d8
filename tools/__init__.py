"""Tools for working on xlnpl. They are not part of the package."""
