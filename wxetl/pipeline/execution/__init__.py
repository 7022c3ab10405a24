"""Units of work, their batches, and the threads or the cluster that run them."""
