"""The public functions that draw on several layers, a module for each topic."""
