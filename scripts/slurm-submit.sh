#!/usr/bin/env bash
# Submits an experiment as a Slurm job array of shards, and a job that writes the report when they have ended.
# Prints the report job's id. Submitting again does only the runs that are missing.
set -euo pipefail

refuse() {
    echo "error: $1" >&2
    exit 2
}

if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]{0,8}$ ]]; then
    cat >&2 <<'USAGE'
usage: slurm-submit.sh SHARDS OUT EXPERIMENT [FLAG...]

  --jobs N      cores for each shard (default: CPUS, or 1)
  --if-missing  stand-in or skip; without it, an absent instance is an error
  --dry-run     check everything and queue nothing
  PARETOFOLIO   the binary (default: paretofolio)
  SBATCH_*      sbatch's own variables, such as SBATCH_PARTITION and SBATCH_TIMELIMIT
USAGE
    exit 2
fi
shards=$1 out=$2
shift 2
binary=$(command -v "${PARETOFOLIO:-paretofolio}") || refuse "paretofolio is not on PATH; set PARETOFOLIO"

# A flag may be given only once, so those that the jobs need are taken out and put back below.
cpus=${CPUS:-1} data=${PARETOFOLIO_DATA:-} if_missing=fail is_dry=no
flags=() offline=()
while (($#)); do
    case $1 in
    --jobs=* | --data-dir=* | --if-missing=*)
        set -- "${1%%=*}" "${1#*=}" "${@:2}"
        continue
        ;;
    --jobs | --data-dir | --if-missing)
        (($# > 1)) || refuse "$1 needs a value"
        case $1 in
        --jobs) cpus=$2 ;;
        --data-dir) data=$2 ;;
        *) if_missing=$2 ;;
        esac
        shift
        ;;
    --offline) offline=(--offline) ;;
    --dry-run) is_dry=yes ;;
    --shard | --shard=* | --out | --out=*) refuse "${1%%=*} is set by SHARDS and OUT" ;;
    *) flags+=("$1") ;;
    esac
    shift
done
flags+=("--out=$out" "--jobs=$cpus" "--if-missing=$if_missing")
# Flags, since a site or SBATCH_EXPORT may keep the environment from the jobs.
[[ -z $data ]] || flags+=("--data-dir=$data")

# The highest index of an array is one less than MaxArraySize.
limit=$(scontrol show config 2>/dev/null | awk '$1 == "MaxArraySize" { print $3 }') || true
if [[ $limit =~ ^[0-9]+$ ]] && ((shards >= limit)); then
    refuse "this cluster's MaxArraySize of $limit allows at most $((limit > 0 ? limit - 1 : 0)) shards"
fi

# Finds mistakes, and downloads the data, before anything is queued. The nodes then need no network.
"$binary" "${flags[@]}" ${offline[@]+"${offline[@]}"} --dry-run >&2 || {
    status=$?
    echo "Nothing was queued. For absent instances, --if-missing skip or --if-missing stand-in goes on without them." >&2
    exit "$status"
}
[[ $is_dry == no ]] || exit 0
mkdir -p -- "$out/logs"
# Slurm reads % in a log's path as a pattern.
logs=${out//%/%%}/logs

# The arguments reach the jobs as arguments, never as shell text. Logs grow when a job is queued again.
array=$(
    sbatch --parsable --job-name paretofolio --array "1-$shards" --cpus-per-task "$cpus" --open-mode append \
        --output "$logs/shard-%a.log" /dev/stdin "$shards" "${PARETOFOLIO_CACHE:-}" "$binary" "${flags[@]}" --offline <<'JOB'
#!/bin/sh
shards=$1
[ -z "$2" ] || export PARETOFOLIO_CACHE="$2"
shift 2
exec "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards"
JOB
)
# After any outcome: a report of a partial campaign marks what is missing.
report=$(
    sbatch --parsable --job-name paretofolio-report --dependency "afterany:${array%%;*}" --open-mode append \
        --output "$logs/report.log" /dev/stdin "$binary" report --jobs 1 -- "$out" <<'JOB'
#!/bin/sh
exec "$@"
JOB
)
echo "${report%%;*}"
