"""Tables of any layout: their headers, dates and numbers."""
