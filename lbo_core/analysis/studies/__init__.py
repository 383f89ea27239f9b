"""The studies that are worked out only when someone opens a station, as the ranking needs none of them."""
