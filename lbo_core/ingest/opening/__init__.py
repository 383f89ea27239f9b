"""Opens files of every format as sheets: raw grids of cells, with nothing yet known of what they mean."""
