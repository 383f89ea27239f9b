"""The engineer's diagnosis: why a station is inefficient, and what would mend it."""
