"""Upper bounds on what any plan under terms can take."""
