"""The correction driver, and one module or package for each method."""
