"""What an import's files were taken to say, in the figures that would betray a misread."""
