"""What an import was understood to say, and the blanks that are left to fill in."""
