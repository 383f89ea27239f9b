"""LBO Fleet. The public API is `lbo_core.fleet`; every other module is internal."""
