# snakemake --workflow-profile slurm. Threads, memory and run time come from the rules.
executor: slurm
jobs: 100
cores: 4  # the most that one Slurm job asks for
local-cores: 2
# A fit takes less time than the scheduler does, so small jobs travel together.
groups:
  [fit=models, run=models, ingest=ingests, project=projections, gather=errors, plot_choice=plots,
   plot_spectrum=plots, plot_errors=plots, plot_latitudes=plots, plot_fields=plots]
group-components: [models=40, ingests=10, projections=10, errors=20, plots=20]
slurm-init-seconds-before-status-checks: 10
latency-wait: 60
show-failed-logs: true
force-use-threads: true
scheduler: greedy
keep-going: true
ignore-incomplete: true
rerun-triggers: [mtime]
max-checksum-file-size: 0
