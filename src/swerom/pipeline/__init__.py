"""What Snakemake lacks: keys that follow content, warm workers, and recovery from a crash."""
