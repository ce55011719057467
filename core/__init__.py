"""Everything but the models and the window. Public: `api`, `plugin` and `testing`."""
