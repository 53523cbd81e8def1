"""Views on an analysis. They gather what happened from its events, and judge nothing."""
