"""Writes rankings and graphs."""
