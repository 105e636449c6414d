cores: all
# Jobs hand their script to a warm worker process, so a thread each is enough here.
force-use-threads: true
scheduler: greedy
scheduler-greedy-omit-prioritize-by-temp-and-input: true
# The scheduler weighs every ready job each time, which costs more than a fit.
scheduler-subsample: 8
# A failed check must not stop the report, nor one failed job the rest of a sweep.
keep-going: true
# Files are renamed into place, so one that exists is whole.
ignore-incomplete: true
# Code and settings reach Snakemake through each job's key.
rerun-triggers: [mtime]
max-checksum-file-size: 0
