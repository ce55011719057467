"""Annealing of routes that are driven through many possible days at once."""
