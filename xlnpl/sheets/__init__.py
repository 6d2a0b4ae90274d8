"""The layout of templates and reports."""
