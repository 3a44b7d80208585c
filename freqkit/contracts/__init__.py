"""What each kind of plugin must provide, and the values that pass between plugins and the core."""
