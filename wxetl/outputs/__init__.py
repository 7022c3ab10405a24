"""Reports, figures and exports: frames in, files out."""
