cores: all
# Jobs hand their task to a warm worker process, so a thread each is enough here.
force-use-threads: true
scheduler: greedy
scheduler-greedy-omit-prioritize-by-temp-and-input: true
max-jobs-per-timespan: 10000/1s
# A failed check must not stop the report, nor one failed job the rest of a sweep.
keep-going: true
rerun-incomplete: true
# Code and settings reach Snakemake through the names of files.
rerun-triggers: [mtime, input]
max-checksum-file-size: 0
