"""One module per question. Pure functions of one station's inputs."""
