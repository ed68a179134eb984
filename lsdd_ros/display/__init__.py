"""Results for people to look at: text tables, plots and the HTML report."""
