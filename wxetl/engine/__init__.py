"""What is out of date, tiles of stations, and running tasks here or on a cluster."""
