"""Improving a plan against many days."""
