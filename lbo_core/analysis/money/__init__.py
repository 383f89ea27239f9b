"""Money: pricing a year at the meter, the cost of works, and discounting."""
