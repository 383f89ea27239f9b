"""What each import's files said, and the fleet that the standing imports add up to."""
