"""Measure the product's speed and accuracy on generated data."""
