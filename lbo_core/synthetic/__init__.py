"""A seeded, made-up fleet whose figures agree with each other."""
