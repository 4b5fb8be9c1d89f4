"""The one version number of the package, wrappers, modules, recipe and image."""

__version__ = "0.1.0"
