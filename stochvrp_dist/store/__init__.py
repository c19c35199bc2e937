"""What commands write: run folders, checkpoints and exports."""
