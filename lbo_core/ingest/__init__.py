"""Bytes to checked tables. Nothing here touches the store."""
