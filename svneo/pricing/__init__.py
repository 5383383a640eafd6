"""Coverage, selection, price search, bounds and Shapley values: arrays in, values out."""
