"""What every method is given to fit a plan to some days, and the log that it keeps."""
