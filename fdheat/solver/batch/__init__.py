"""Thousands of plain fins in one compiled loop."""
