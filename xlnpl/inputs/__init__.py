"""From what people type, in cells or files, to checked arrays."""
