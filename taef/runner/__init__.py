"""Work through many series: in parallel, within a time limit, and from where a run stopped."""
