"""Projects, readers, roads, results, the plugin API and exports. Public: `api` and `plugin`."""
