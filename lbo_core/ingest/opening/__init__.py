"""From bytes to sheets: raw grids of cells, with nothing yet known of what they mean."""
