"""Instances that are drawn at random from a seed."""
