"""What users look at: layer styles, plots and HTML reports."""
