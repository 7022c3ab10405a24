"""Gap-filling methods: arrays in, estimates out."""
