"""The declaration of every function, a module for each family."""
