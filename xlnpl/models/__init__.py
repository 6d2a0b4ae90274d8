"""Fitted models as tables: building them from data, and reading them back to predict."""
