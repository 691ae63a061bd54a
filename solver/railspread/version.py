"""The number of this release, apart from the package's front so that any layer may import it."""

__version__ = "0.1.0"
