"""Quality control: a station and its neighbours in, findings out."""
