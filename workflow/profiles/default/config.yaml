cores: all
# Jobs hand their task to a warm worker process, so a thread each is enough here.
force-use-threads: true
scheduler: greedy
scheduler-greedy-omit-prioritize-by-temp-and-input: true
# The scheduler weighs every ready job each time, which costs more than a fit.
scheduler-subsample: 8
# A failed check must not stop the report, nor one failed job the rest of a sweep.
keep-going: true
rerun-incomplete: true
# Code and settings reach Snakemake through the names of files.
rerun-triggers: [mtime, input]
max-checksum-file-size: 0
