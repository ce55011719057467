"""A checked plan as figures, tables, layers, sheets and a report."""
