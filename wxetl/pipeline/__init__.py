"""The public API: one file a step, each of which loads, computes and stores."""
