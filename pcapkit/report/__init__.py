"""Renders results as text, JSON, CSV, JUnit and HTML. Nothing is judged here."""
