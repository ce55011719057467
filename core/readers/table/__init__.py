"""The one table reader behind all the others."""
