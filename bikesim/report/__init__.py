"""Pages, maps and charts for planners and the people they must convince."""
