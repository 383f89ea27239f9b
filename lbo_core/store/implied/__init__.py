"""What an import implies when it is set against the fleet, where that is impossible."""
