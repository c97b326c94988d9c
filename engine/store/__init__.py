"""The PWList, its waiting orders and its storages."""
