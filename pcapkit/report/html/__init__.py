"""The HTML report: one self-contained page. `page.page` renders a `record.Record`."""
