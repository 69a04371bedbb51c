#!/usr/bin/env bash
# Submits an experiment as a Slurm job array of shards, and a job that writes the report when they have ended.
# Prints the report job's id. Submitting again does only the runs that are missing.
set -euo pipefail

if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
    cat >&2 <<'USAGE'
usage: slurm-submit.sh SHARDS OUT EXPERIMENT [FLAG...]

  PARETOFOLIO   the binary (default: paretofolio)
  CPUS          cores for each shard (default: 1)
  SBATCH_*      sbatch's own variables, such as SBATCH_PARTITION and SBATCH_TIMELIMIT
USAGE
    exit 2
fi
shards=$1 out=$2
shift 2
binary=$(command -v "${PARETOFOLIO:-paretofolio}") || { echo "paretofolio is not on PATH; set PARETOFOLIO" >&2 && exit 2; }

# Finds mistakes, and downloads the data, before anything is queued. The nodes then need no network.
"$binary" "$@" --out "$out" --dry-run >&2
export PARETOFOLIO_OFFLINE=1
mkdir -p -- "$out/logs"
# Slurm reads % in a log's path as a pattern.
logs=${out//%/%%}/logs

# The arguments reach the jobs as arguments, never as shell text.
array=$(
    sbatch --parsable --job-name paretofolio --array "1-$shards" --cpus-per-task "${CPUS:-1}" \
        --output "$logs/shard-%a.log" /dev/stdin "$shards" "$binary" "$@" --out "$out" <<'JOB'
#!/bin/sh
shards=$1
shift
exec "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --jobs "$SLURM_CPUS_PER_TASK"
JOB
)
# After any outcome: a report of a partial campaign marks what is missing.
report=$(
    sbatch --parsable --job-name paretofolio-report --dependency "afterany:${array%%;*}" \
        --output "$logs/report.log" /dev/stdin "$binary" report --jobs 1 -- "$out" <<'JOB'
#!/bin/sh
exec "$@"
JOB
)
echo "${report%%;*}"
