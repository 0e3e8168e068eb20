"""Charts, work sheets and spreadsheets of a plan, for the dashboard and for `retakt report`."""
