"""What a station's logs say, from their digest."""
