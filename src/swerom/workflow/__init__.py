"""What the Snakemake workflow needs: its config, its keys, its workers and its cached files."""
