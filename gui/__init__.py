"""The window: its start, menus and layout."""
