"""One file a format. Each gives stations and readings in the shapes of `shapes`."""
