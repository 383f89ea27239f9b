"""One thin file per page. Not named `pages`, which would let a deep link skip the entry script."""
